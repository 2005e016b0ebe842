#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/settings/table.h"
#include "common/transport/address.h"
#include "server/front/admin/log.h"

namespace vkr::front {

// Everyone's name on a server without tokens.
inline constexpr char kAnonymousUser[] = "anonymous";

// For all of a user's sessions together, or for the whole server. 0 means no limit.
struct Quota {
  uint64_t sessions = 0;
  uint64_t device_memory = 0;
  uint64_t host_memory = 0;
  uint64_t objects = 0;
};

struct UserPolicy {
  Quota quota;
  std::vector<std::string> gpus;  // Empty for all.
  std::chrono::milliseconds idle_time{};
  double gpu_share = 0;  // 0 for no limit.
};

// docs/settings.md describes each of these. A time of 0 turns its limit off.
struct Settings {
  Address listen{"127.0.0.1"};
  std::optional<Address> metrics_listen;
  std::optional<Address> health_listen;
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string tokens;
  bool insecure = false;

  // Set for the server of one `vkremote run`: the digest of the only token.
  std::string private_digest;

  log::Level log_level = log::Level::kInfo;
  log::Format log_format = log::Format::kText;

  std::chrono::milliseconds resume_window = std::chrono::minutes(10);
  std::chrono::milliseconds drain_time = std::chrono::seconds(25);
  std::chrono::milliseconds stuck_time = std::chrono::minutes(10);

  bool sandbox = true;
  std::vector<std::string> sandbox_read;
  std::string worker_user = "nobody";
  std::string cache_folder;
  uint64_t content_cache = uint64_t{2} << 30;
  uint64_t user_content_cache = uint64_t{512} << 20;
  uint64_t disk_cache = uint64_t{64} << 30;
  uint64_t user_disk_cache = uint64_t{16} << 30;

  Quota server_quota{.sessions = 256};
  UserPolicy every_user;
  std::map<std::string, std::map<std::string, std::string>> user_exceptions;

  std::set<std::string> users;        // Those who have a token.
  std::vector<std::string> warnings;  // On values that are allowed, but hardly meant.

  // A section whose name differs only in case applies too, unless it is another user's.
  UserPolicy policy_for(const std::string& user) const;
};

// Throws std::runtime_error for settings that are wrong, unsafe or at odds with each other.
Settings load_settings(const FlagValues& flags, const std::string& private_digest);

// One line for each section that names no user exactly.
std::vector<std::string> check_user_sections(const Settings& settings);

// Puts back into `fresh` what only a restart can change, and returns the names of those that
// differed. Throws like load_settings.
std::vector<std::string> keep_fixed_settings(Settings running, Settings& fresh);

// Every setting, as a settings file would have it.
std::string describe(Settings settings);

}  // namespace vkr::front
