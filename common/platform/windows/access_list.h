#pragma once

#include <span>

#include "common/platform/windows/win32.h"

namespace vkr {

bool read_own_token(TOKEN_INFORMATION_CLASS part, std::span<BYTE> room);

enum class Access { kThisUserAlone, kOnlyAdministratorsWrite };

// Who may use a new file, or a new folder and all that it will hold.
class AccessList {
 public:
  explicit AccessList(Access access);  // Throws std::runtime_error.
  ~AccessList() { LocalFree(attributes_.lpSecurityDescriptor); }
  AccessList(const AccessList&) = delete;
  AccessList& operator=(const AccessList&) = delete;

  SECURITY_ATTRIBUTES* attributes() { return &attributes_; }

 private:
  SECURITY_ATTRIBUTES attributes_{.nLength = sizeof(SECURITY_ATTRIBUTES)};
};

}  // namespace vkr
