#include "server/front/admin/settings_table.h"

#include <algorithm>
#include <sstream>

#include "common/base/text.h"
#include "common/settings/values.h"
#include "server/ipc/gpu_pattern.h"

namespace vkr::front {
namespace {

using Warnings = std::vector<std::string>;

constexpr uint16_t kDefaultMetricsPort = 7448;
constexpr uint16_t kDefaultHealthPort = 7449;

template <typename Value, typename Parse, typename Format>
Setting setting(std::string name, std::string value_name, std::string help, Value& value,
                Parse parse, Format format) {
  return {std::move(name), std::move(value_name), std::move(help), stores(value, parse),
          [&value, format] { return format(value); }};
}

Setting text(std::string name, std::string value_name, std::string help, std::string& value) {
  return setting(std::move(name), std::move(value_name), std::move(help), value, std::identity(),
                 std::identity());
}

Setting count(std::string name, std::string help, uint64_t& value) {
  return setting(std::move(name), "COUNT", std::move(help), value, parse_count,
                 [](uint64_t number) { return concat(number); });
}

Setting duration(std::string name, std::string help, std::chrono::milliseconds& value) {
  return setting(std::move(name), "TIME", std::move(help), value, parse_duration, exact_duration);
}

Setting on_off(std::string name, std::string value_name, std::string help, bool& value) {
  return setting(std::move(name), std::move(value_name), std::move(help), value, parse_switch,
                 [](bool on) { return on ? "on" : "off"; });
}

Setting size(const std::string& name, std::string help, uint64_t& value, Warnings& warnings) {
  const auto parse = [name, &warnings](const std::string& written) {
    const uint64_t bytes = parse_size(written);
    if (bytes != 0 && bytes < (1 << 20) &&
        written.find_first_not_of("0123456789.") == std::string::npos) {
      warnings.push_back(concat(name, " = ", bytes, " means ", bytes, " bytes. Add a unit, as in ",
                                bytes, "GiB or ", bytes, "MiB"));
    }
    return bytes;
  };
  return setting(name, "SIZE", std::move(help), value, parse, exact_size);
}

template <typename Enum>
Setting choice(std::string name, std::string value_name, std::string help, Enum& value,
               const std::vector<std::string>& choices) {
  return setting(
      std::move(name), std::move(value_name), std::move(help), value,
      [choices](const std::string& word) { return static_cast<Enum>(parse_choice(word, choices)); },
      [choices](Enum chosen) { return choices.at(static_cast<size_t>(chosen)); });
}

// ":7447" is every interface, as other servers have it, and "7447" is loopback.
Address parse_listen(const std::string& written, uint16_t default_port) {
  if (is_digits(written) && written != "0") return parse_address("127.0.0.1:" + written);
  const bool port_only = written.starts_with(':') && written.find(':', 1) == std::string::npos;
  return parse_address(port_only ? "0.0.0.0" + written : written, default_port);
}

Setting optional_listen(std::string name, std::string help, std::optional<Address>& value,
                        uint16_t default_port) {
  return setting(
      std::move(name), "HOST:PORT", std::move(help), value,
      [default_port](const std::string& written) {
        return written.empty() ? std::nullopt : std::optional(parse_listen(written, default_port));
      },
      [](const std::optional<Address>& address) { return address ? address->text() : ""; });
}

// Also takes a list whose items have no quotes.
std::vector<std::string> parse_list(std::string_view written) {
  if (written.starts_with('[') && written.ends_with(']'))
    written = written.substr(1, written.size() - 2);
  std::vector<std::string> items = split_list(written);
  for (std::string& item : items) item = std::string(unquote(item));
  return items;
}

std::vector<std::string> parse_gpus(const std::string& written) {
  std::vector<std::string> patterns;
  for (const std::string& item : parse_list(written)) {
    if (lower_case(item) == "all" || item == "*") return {};
    if (item.find_first_not_of("0123456789 ") != std::string::npos) {
      patterns.push_back(lower_case(item) == kNoGpu ? kNoGpu : item);
      continue;
    }
    std::istringstream indices(item);
    for (std::string index; indices >> index;) patterns.push_back(index);
  }
  return patterns;
}

SettingsTable quota_table(Quota& quota, const std::string& prefix, const std::string& whose,
                          Warnings& warnings) {
  return {
      count(prefix + "sessions", "Most sessions " + whose, quota.sessions),
      size(prefix + "device_memory", "Most GPU memory " + whose, quota.device_memory, warnings),
      size(prefix + "host_memory", "Most memory in workers " + whose, quota.host_memory, warnings),
      count(prefix + "objects", "Most Vulkan objects " + whose, quota.objects),
  };
}

}  // namespace

SettingsTable policy_table(UserPolicy& policy, const std::string& quota_prefix,
                           Warnings& warnings) {
  SettingsTable table = quota_table(policy.quota, quota_prefix, "for each user", warnings);
  table.push_back(setting(
      "gpus", "LIST", "Offer only these GPUs, by index or by a part of the name; or all, or none",
      policy.gpus,
      [&warnings](const std::string& written) {
        if (parse_list(written).empty()) {
          warnings.emplace_back(
              R"(gpus is an empty list, which grants every GPU. Write "all" or "none")");
        }
        return parse_gpus(written);
      },
      [](const std::vector<std::string>& gpus) {
        return gpus.empty() ? "all" : join(gpus, ", ");
      }));
  table.push_back(
      duration("idle_time", "End a session that is idle for this long", policy.idle_time));
  table.push_back(setting("gpu_share", "SHARE",
                          "Each user's most of a GPU's time while others wait, as 50%",
                          policy.gpu_share, parse_share, format_share));
  // A quota goes by either form of its name.
  if (!quota_prefix.empty()) {
    table.push_back(
        {quota_prefix + "gpu_share", "SHARE", "The same as --gpu-share", table.back().set});
  }
  return table;
}

SettingsTable server_table(Settings& s) {
  SettingsTable table{
      setting(
          "listen", "HOST:PORT", "Where to listen (127.0.0.1:7447); port 0 picks a free one",
          s.listen, [](const std::string& written) { return parse_listen(written, kDefaultPort); },
          std::mem_fn(&Address::text)),
      text("tls_cert", "FILE", "The server's certificate, as PEM", s.tls_cert),
      text("tls_key", "FILE", "Its key", s.tls_key),
      text("tls_client_ca", "FILE", "Demand client certificates that these vouch for",
           s.tls_client_ca),
      text("tokens", "FILE", "Admit only the users in this file (see: vkremote token)", s.tokens),
      on_off("insecure", "", "Serve other machines even without TLS or tokens", s.insecure),
      optional_listen("metrics_listen", "Serve Prometheus metrics here", s.metrics_listen,
                      kDefaultMetricsPort),
      optional_listen("health_listen", "Answer health checks here without TLS", s.health_listen,
                      kDefaultHealthPort),
      choice("log_level", "LEVEL", "debug, info (default), warning or error", s.log_level,
             {"debug", "info", "warning", "error"}),
      choice("log_format", "FORMAT", "text (default) or json", s.log_format, {"text", "json"}),
      duration("resume_window", "Keep a session this long after its connection breaks (10min)",
               s.resume_window),
      duration("drain_time", "Let sessions go on this long after SIGTERM (25s)", s.drain_time),
      duration("stuck_time", "End a session whose call or submission runs this long (10min)",
               s.stuck_time),
      on_off("sandbox", "on|off", "Confine workers (on)", s.sandbox),
      setting("sandbox_read", "LIST", "Further files and folders that workers may read",
              s.sandbox_read, parse_list,
              [](const std::vector<std::string>& paths) { return join(paths, ", "); }),
      text("worker_user", "NAME", "Whom workers become if the server is root (nobody)",
           s.worker_user),
      text("cache_folder", "FOLDER", "Where each user's shader cache and content cache go",
           s.cache_folder),
      size("content_cache",
           "Memory for data that programs upload again (2GiB); 0 for no cache at all",
           s.content_cache, s.warnings),
      size("user_content_cache", "Each user's share of it (512MiB)", s.user_content_cache,
           s.warnings),
      size("disk_cache", "Room for such data in the cache folder (64GiB); 0 for none", s.disk_cache,
           s.warnings),
      size("user_disk_cache", "Each user's share of it (16GiB)", s.user_disk_cache, s.warnings),
  };
  for (const SettingsTable& more :
       {quota_table(s.server_quota, "max_", "on the server", s.warnings),
        policy_table(s.every_user, "user_", s.warnings)}) {
    table.insert(table.end(), more.begin(), more.end());
  }
  return table;
}

}  // namespace vkr::front
