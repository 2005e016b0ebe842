#include "server/front/admin/access.h"

#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/transport/service.h"

namespace vkr::front {
namespace {

// Changes with the file. Empty if there is no file.
std::string version_of(const std::string& file) {
  struct stat state {};
  if (stat(file.c_str(), &state) != 0) return {};
  return concat(state.st_ino, " ", state.st_size, " ", state.st_ctim.tv_sec, " ",
                state.st_ctim.tv_nsec);
}

}  // namespace

Access::Access(const Settings& settings)
    : file_(settings.tokens),
      open_to_all_(file_.empty() && settings.private_digest.empty()),
      file_version_(version_of(file_)) {
  if (!settings.private_digest.empty())
    entries_.push_back({kAnonymousUser, settings.private_digest});
  if (file_.empty()) return;
  if (file_version_.empty()) {
    throw std::runtime_error(concat("cannot find the token file ", file_,
                                    ". Make it with: vkremote token add NAME --tokens ", file_));
  }
  TokenList list = read_tokens(file_);
  if (!list.problems.empty()) throw std::runtime_error(list.problems.front());
  entries_ = std::move(list.entries);
}

void Access::refresh() {
  if (file_.empty()) return;
  const std::string version = version_of(file_);
  if (std::exchange(file_version_, version) == version && readable_) return;
  try {
    TokenList list = read_tokens(file_);
    for (const std::string& problem : list.problems) log::warning(problem);
    entries_ = std::move(list.entries);
    readable_ = true;
    log::info(concat("read ", entries_.size(), " tokens from ", file_));
  } catch (const std::runtime_error& error) {
    if (readable_) log::error(concat(error.what(), ". Nobody is admitted until it can be read"));
    readable_ = false;
  }
}

Identity Access::identify(std::string_view authorization) {
  if (open_to_all_) return {kAnonymousUser};
  refresh();
  if (!readable_) {
    throw Refusal(GRPC_STATUS_UNAVAILABLE, "it cannot read its token file. Tell its administrator");
  }
  const std::string_view scheme = service::kTokenScheme;
  if (lower_case(authorization.substr(0, scheme.size())) != lower_case(scheme)) {
    throw Refusal(GRPC_STATUS_UNAUTHENTICATED,
                  "it needs a token, and none was given. Set VKREMOTE_TOKEN to the one from its "
                  "administrator");
  }
  const std::string digest = sha256(trim(authorization.substr(scheme.size())));
  const TokenEntry* match = nullptr;
  for (const TokenEntry& entry : entries_) {
    if (same_secret(entry.digest, digest)) match = &entry;
  }
  if (match != nullptr) return *match;
  throw Refusal(GRPC_STATUS_UNAUTHENTICATED,
                "the token is wrong or has been revoked. Check VKREMOTE_TOKEN, or ask the "
                "administrator for a new one");
}

bool Access::is_revoked(const Identity& identity) const {
  const auto same = [&identity](const TokenEntry& entry) {
    return entry.digest == identity.digest && entry.user == identity.user;
  };
  return !open_to_all_ && readable_ && std::none_of(entries_.begin(), entries_.end(), same);
}

}  // namespace vkr::front
