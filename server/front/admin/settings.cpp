#include "server/front/admin/settings.h"

#include <unistd.h>

#include <algorithm>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/settings/values.h"

namespace vkr::front {
namespace {

constexpr uint16_t kDefaultMetricsPort = 7448;
constexpr uint16_t kDefaultHealthPort = 7449;

// ":7447" is every interface, as other servers have it.
Address parse_listen(const std::string& text, uint16_t default_port) {
  const bool port_only = text.starts_with(':') && text.find(':', 1) == std::string::npos;
  return parse_address(port_only ? "0.0.0.0" + text : text, default_port);
}

auto optional_listen(uint16_t default_port) {
  return [default_port](const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(parse_listen(text, default_port));
  };
}

SettingsTable quota_table(Quota& quota, const std::string& prefix, const std::string& whose) {
  return {
      {prefix + "sessions", "COUNT", "Most sessions " + whose, stores(quota.sessions, parse_count)},
      {prefix + "device_memory", "SIZE", "Most GPU memory " + whose,
       stores(quota.device_memory, parse_size)},
      {prefix + "host_memory", "SIZE", "Most memory in workers " + whose,
       stores(quota.host_memory, parse_size)},
      {prefix + "objects", "COUNT", "Most Vulkan objects " + whose,
       stores(quota.objects, parse_count)},
  };
}

SettingsTable policy_table(UserPolicy& policy, const std::string& quota_prefix) {
  SettingsTable table = quota_table(policy.quota, quota_prefix, "for each user");
  table.push_back({"gpus", "LIST", "Offer only these GPUs, by index or by a part of the name",
                   stores(policy.gpus, split_list)});
  table.push_back({"idle_time", "TIME", "End a session that is idle for this long",
                   stores(policy.idle_time, parse_duration)});
  return table;
}

// A user's exceptions are checked now and applied on use, over whatever the defaults end up being.
SettingsTable user_section(Settings& settings, const std::string& user, UserPolicy& scratch) {
  SettingsTable table = policy_table(scratch, "");
  for (Setting& setting : table) {
    setting.set = [&settings, user, checked = setting](const std::string& value) {
      checked.set(value);
      settings.user_exceptions[user][checked.name] = value;
    };
  }
  return table;
}

void check_access(const Settings& settings) {
  if (settings.tls_cert.empty() != settings.tls_key.empty() ||
      (settings.tls_cert.empty() && !settings.tls_client_ca.empty())) {
    throw std::runtime_error(
        "TLS needs both --tls-cert and --tls-key. Make them with: vkremote cert");
  }
  if (settings.health_listen && settings.tls_cert.empty()) {
    throw std::runtime_error(
        "--health-listen is for a server with TLS. Without TLS, check the main port");
  }
  if (settings.insecure || (!settings.tls_cert.empty() && !settings.tokens.empty())) return;
  std::vector<Address> addresses;
  try {
    addresses = resolve(settings.listen);
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(
        concat("cannot look up ", settings.listen.host, " (", error.what(), ")"));
  }
  if (std::all_of(addresses.begin(), addresses.end(), is_loopback)) return;
  throw std::runtime_error(
      concat("refusing to listen on ", settings.listen.text(),
             " without TLS and tokens. Give --tls-cert, --tls-key and --tokens, "
             "or --insecure on a network that you trust"));
}

}  // namespace

UserPolicy Settings::policy_for(const std::string& user) const {
  UserPolicy policy = every_user;
  const auto exceptions = user_exceptions.find(user);
  if (exceptions == user_exceptions.end()) return policy;
  for (const Setting& setting : policy_table(policy, "")) {
    if (exceptions->second.contains(setting.name)) setting.set(exceptions->second.at(setting.name));
  }
  return policy;
}

SettingsTable server_table(Settings& s) {
  SettingsTable table{
      {"listen", "HOST:PORT", "Where to listen (127.0.0.1:7447); port 0 picks a free one",
       [&s](const std::string& value) { s.listen = parse_listen(value, kDefaultPort); }},
      {"tls_cert", "FILE", "The server's certificate, as PEM", stores(s.tls_cert)},
      {"tls_key", "FILE", "Its key", stores(s.tls_key)},
      {"tls_client_ca", "FILE", "Demand client certificates that these vouch for",
       stores(s.tls_client_ca)},
      {"tokens", "FILE", "Admit only the users in this file (see: vkremote token)",
       stores(s.tokens)},
      {"insecure", "", "Serve other machines even without TLS or tokens",
       stores(s.insecure, parse_switch)},
      {"metrics_listen", "HOST:PORT", "Serve Prometheus metrics here",
       stores(s.metrics_listen, optional_listen(kDefaultMetricsPort))},
      {"health_listen", "HOST:PORT", "Answer health checks here without TLS",
       stores(s.health_listen, optional_listen(kDefaultHealthPort))},
      {"log_level", "LEVEL", "debug, info (default), warning or error",
       [&s](const std::string& value) {
         s.log_level =
             static_cast<log::Level>(parse_choice(value, {"debug", "info", "warning", "error"}));
       }},
      {"log_format", "FORMAT", "text (default) or json",
       [&s](const std::string& value) {
         s.log_format = static_cast<log::Format>(parse_choice(value, {"text", "json"}));
       }},
      {"resume_window", "TIME", "Keep a session this long after its connection breaks (20s)",
       stores(s.resume_window, parse_duration)},
      {"drain_time", "TIME", "Let sessions go on this long after SIGTERM (25s)",
       stores(s.drain_time, parse_duration)},
      {"stuck_time", "TIME", "End a worker that takes no call for this long (10min)",
       stores(s.stuck_time, parse_duration)},
      {"sandbox", "on|off", "Confine workers (on)", stores(s.sandbox, parse_switch)},
      {"sandbox_read", "LIST", "Further files and folders that workers may read",
       stores(s.sandbox_read, split_list)},
      {"worker_user", "NAME", "Whom workers become if the server is root (nobody)",
       stores(s.worker_user)},
      {"cache_folder", "FOLDER", "Where each user's shader cache goes", stores(s.cache_folder)},
      {"content_cache", "SIZE", "Memory for data that programs upload again (2GiB); 0 for none",
       stores(s.content_cache, parse_size)},
      {"user_content_cache", "SIZE", "Each user's share of it (512MiB)",
       stores(s.user_content_cache, parse_size)},
  };
  for (const SettingsTable& more : {quota_table(s.server_quota, "max_", "on the server"),
                                    policy_table(s.every_user, "user_")}) {
    table.insert(table.end(), more.begin(), more.end());
  }
  return table;
}

Settings load_settings(const FlagValues& flags, const std::string& private_digest) {
  Settings settings{.private_digest = private_digest};
  // Root's workers become another user, who cannot enter root's home.
  if (geteuid() != 0) settings.cache_folder = user_cache_folder();
  if (!private_digest.empty()) {
    // The settings of the machine's shared server are not meant for this one. Its one client may
    // sit in a debugger for hours.
    settings.listen.port = 0;
    settings.log_level = log::Level::kWarning;
    settings.resume_window = std::chrono::hours(24);
    settings.drain_time = settings.stuck_time = {};
    settings.sandbox = false;
    settings.content_cache = 0;
    return settings;
  }
  UserPolicy scratch;
  apply_settings(server_table(settings), "server.toml", "VKREMOTE_SERVER", flags,
                 [&](const std::string& kind, const std::string& user) {
                   return kind == "users" ? user_section(settings, user, scratch) : SettingsTable();
                 });
  check_access(settings);
  return settings;
}

}  // namespace vkr::front
