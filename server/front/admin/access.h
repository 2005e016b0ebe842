#pragma once

#include <string>
#include <vector>

#include "common/settings/token_file.h"
#include "common/transport/service.h"
#include "server/front/admin/settings.h"

namespace vkr::front {

// Why a call is turned down. The text is for the client's user.
struct Refusal : std::runtime_error {
  Refusal(grpc_status_code status, const std::string& why)
      : std::runtime_error(why), code(status) {}

  grpc_status_code code;
};

using Identity = TokenEntry;

// Who a caller is. Edits to the token file take effect without a restart. For the loop's thread.
class Access {
 public:
  // Throws std::runtime_error if the token file cannot be read or has a wrong line.
  explicit Access(const Settings& settings);

  // Follows another token file from now on. Throws std::runtime_error, and changes nothing, if
  // that cannot be read.
  void use_file(const std::string& file);

  std::set<std::string> users() const;

  // Takes the authorization header. Without tokens, everyone is one user. Throws Refusal.
  Identity identify(std::string_view authorization);

  // Reads the token file if it has changed.
  void refresh();

  // False while the file cannot be read: that stops new sessions, but ends none.
  bool is_revoked(const Identity& identity) const;

 private:
  void take(TokenList list);
  std::string file_;
  bool open_to_all_;
  std::string file_version_;
  bool readable_ = true;
  std::vector<TokenEntry> entries_;
};

inline bool may_see(const Identity& who, const Identity& owner) {
  return who.admin || who.user == owner.user;
}

}  // namespace vkr::front
