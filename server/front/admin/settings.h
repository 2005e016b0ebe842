#pragma once

#include <chrono>
#include <map>
#include <optional>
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

  std::chrono::milliseconds resume_window = std::chrono::seconds(20);
  std::chrono::milliseconds drain_time = std::chrono::seconds(25);
  std::chrono::milliseconds stuck_time = std::chrono::minutes(10);

  bool sandbox = true;
  std::vector<std::string> sandbox_read;
  std::string worker_user = "nobody";
  std::string cache_folder;
  uint64_t content_cache = uint64_t{2} << 30;
  uint64_t user_content_cache = uint64_t{512} << 20;

  Quota server_quota{.sessions = 256};
  UserPolicy every_user;
  std::map<std::string, std::map<std::string, std::string>> user_exceptions;

  UserPolicy policy_for(const std::string& user) const;
};

SettingsTable server_table(Settings& settings);

// Throws std::runtime_error for settings that are wrong, unsafe or at odds with each other.
Settings load_settings(const FlagValues& flags, const std::string& private_digest);

}  // namespace vkr::front
