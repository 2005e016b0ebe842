#include "server/front/admin/access.h"

#include <sys/stat.h>

#include <algorithm>
#include <utility>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/transport/service.h"

namespace vkr::front {
namespace {

// The digests of two tokens differ in nearly every place.
bool differ_by_a_slip(std::string_view a, std::string_view b) {
  const size_t same_start = std::ranges::mismatch(a, b).in1 - a.begin();
  const size_t same_end =
      std::mismatch(a.rbegin(), a.rend(), b.rbegin(), b.rend()).first - a.rbegin();
  return same_start + same_end >= a.size() / 4;
}

auto read_faultless(const std::string& file) {
  TokenList list = read_tokens(file);
  if (!list.problems.empty()) throw std::runtime_error(list.problems.front());
  return std::move(list.entries);
}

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
  entries_ = read_faultless(file_);
}

// A slip in an editor must not end anybody's work, so a damaged line stands for its last good form.
void Access::take(TokenList list) {
  for (const std::string& problem : list.problems) log::warning(problem);
  for (const TokenEntry& old : entries_) {
    const auto same = std::ranges::find(list.entries, old.digest, &TokenEntry::digest);
    if (same != list.entries.end()) {
      if (same->user == old.user) continue;
      log::warning(concat("the token of ", old.user, " in ", file_, " now has the name ",
                          same->user, ". Sessions that are running keep the old name"));
      continue;
    }
    const size_t mistyped = std::erase_if(list.entries, [&](const TokenEntry& entry) {
      return entry.user == old.user && differ_by_a_slip(entry.digest, old.digest);
    });
    const bool replaced = std::ranges::count(list.entries, old.user, &TokenEntry::user) > 0;
    const bool damaged = std::ranges::any_of(list.wrong_lines, [&](const std::string& line) {
      return is_damaged_form(line, replaced ? TokenEntry{"", old.digest} : old);
    });
    if (mistyped == 0 && !damaged) continue;
    log::warning(
        concat("the line for ", old.user, " in ", file_,
               " has a typo. Its last good form stays in force until the server restarts"));
    list.entries.push_back(old);
  }
  entries_ = std::move(list.entries);
}

void Access::use_file(const std::string& file) {
  if (file != file_) read_faultless(file);
  file_ = file;
  refresh();
}

std::set<std::string> Access::users() const {
  std::set<std::string> names;
  if (open_to_all_) names.insert(kAnonymousUser);
  for (const TokenEntry& entry : entries_) names.insert(entry.user);
  return names;
}

void Access::refresh() {
  if (file_.empty()) return;
  const std::string version = version_of(file_);
  if (std::exchange(file_version_, version) == version && readable_) return;
  try {
    take(read_tokens(file_));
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
  const std::string_view token = unquote(authorization.substr(scheme.size()));
  const std::string digest = sha256(token);
  const TokenEntry* match = nullptr;
  for (const TokenEntry& entry : entries_) {
    if (same_secret(entry.digest, digest)) match = &entry;
  }
  if (match != nullptr) return *match;
  if (token.starts_with(kTokenPrefix) && token.size() != kTokenLength) {
    throw Refusal(
        GRPC_STATUS_UNAUTHENTICATED,
        concat("the token is wrong: it is ", token.size() < kTokenLength ? "cut short" : "too long",
               ", with ", token.size(), " characters in place of ", kTokenLength,
               ". Copy it again, into VKREMOTE_TOKEN or the settings file"));
  }
  throw Refusal(GRPC_STATUS_UNAUTHENTICATED,
                "the token is wrong or has been revoked. Check VKREMOTE_TOKEN, or ask the "
                "administrator for a new one");
}

bool Access::is_revoked(const Identity& identity) const {
  const auto same = [&identity](const TokenEntry& entry) {
    return entry.digest == identity.digest;
  };
  return !open_to_all_ && readable_ && std::none_of(entries_.begin(), entries_.end(), same);
}

}  // namespace vkr::front
