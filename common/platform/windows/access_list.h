#pragma once

#include "common/platform/windows/win32.h"

namespace vkr {

// In the system's notation for security descriptors. Both pass down to what a folder holds.
inline constexpr const wchar_t* kOwnerAlone = L"D:P(A;OICI;FA;;;OW)(A;OICI;FA;;;SY)";
inline constexpr const wchar_t* kUsersOnlyRead =
    L"D:P(A;OICI;FA;;;BA)(A;OICI;FA;;;SY)(A;OICI;FRFX;;;BU)";

// Who may use a new file or folder.
class AccessList {
 public:
  explicit AccessList(const wchar_t* notation);  // Throws std::runtime_error.
  ~AccessList() { LocalFree(attributes_.lpSecurityDescriptor); }
  AccessList(const AccessList&) = delete;
  AccessList& operator=(const AccessList&) = delete;

  SECURITY_ATTRIBUTES* attributes() { return &attributes_; }

 private:
  SECURITY_ATTRIBUTES attributes_{.nLength = sizeof(SECURITY_ATTRIBUTES)};
};

}  // namespace vkr
