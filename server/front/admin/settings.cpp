#include "server/front/admin/settings.h"

#include <unistd.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/settings/values.h"
#include "server/front/admin/settings_table.h"

namespace vkr::front {
namespace {

// A user's exceptions are checked now and applied on use, over whatever the defaults end up being.
SettingsTable user_section(Settings& settings, const std::string& user, UserPolicy& scratch) {
  SettingsTable table = policy_table(scratch, "", settings.warnings);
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

// The section that applies to a user, or the end.
auto section_of(const Settings& settings, const std::string& user) {
  const auto& sections = settings.user_exceptions;
  if (const auto exact = sections.find(user); exact != sections.end()) return exact;
  return std::ranges::find_if(sections, [&](const auto& section) {
    return lower_case(section.first) == lower_case(user) && !settings.users.contains(section.first);
  });
}

std::string as_lines(const SettingsTable& table) {
  std::string lines;
  for (const Setting& one : table) {
    if (!one.show) continue;
    std::ostringstream value;
    value << std::quoted(one.show());
    lines += concat(one.name, " = ", value.str(), "\n");
  }
  return lines;
}

}  // namespace

UserPolicy Settings::policy_for(const std::string& user) const {
  UserPolicy policy = every_user;
  const auto section = section_of(*this, user);
  if (section == user_exceptions.end()) return policy;
  std::vector<std::string> said_before;
  for (const Setting& one : policy_table(policy, "", said_before)) {
    if (section->second.contains(one.name)) one.set(section->second.at(one.name));
  }
  return policy;
}

std::vector<std::string> check_user_sections(const Settings& settings) {
  std::vector<std::string> lines;
  const std::vector<std::string> users(settings.users.begin(), settings.users.end());
  for (const auto& section : settings.user_exceptions) {
    if (settings.users.contains(section.first)) continue;
    const std::string name = concat("[users.", printable(section.first, 80), "]");
    const auto meant = std::ranges::find_if(users, [&](const std::string& user) {
      const auto found = section_of(settings, user);
      return found != settings.user_exceptions.end() && found->first == section.first;
    });
    if (meant != users.end()) {
      lines.push_back(concat(name, " is taken to mean the user ", *meant));
    } else {
      lines.push_back(concat(
          name, " has no effect, as no user of that name has a token",
          users.empty() ? ""
                        : concat(". Did you mean ", nearest_spelling(section.first, users), "?")));
    }
  }
  return lines;
}

std::vector<std::string> keep_fixed_settings(Settings running, Settings& fresh) {
  std::set<std::string> fixed{"listen", "metrics_listen", "health_listen", "content_cache",
                              "user_content_cache"};
  // Files can be exchanged, but not added or taken away.
  if (running.tls_cert.empty() != fresh.tls_cert.empty()) fixed.insert({"tls_cert", "tls_key"});
  if (running.tls_client_ca.empty() != fresh.tls_client_ca.empty()) fixed.insert("tls_client_ca");
  if (running.tokens.empty() != fresh.tokens.empty()) fixed.insert("tokens");

  std::vector<std::string> changed;
  const SettingsTable before = server_table(running);
  const SettingsTable after = server_table(fresh);
  for (size_t i = 0; i < before.size(); ++i) {
    if (!fixed.contains(before[i].name) || before[i].show() == after[i].show()) continue;
    after[i].set(before[i].show());
    changed.push_back(before[i].name);
  }
  check_access(fresh);
  return changed;
}

std::string describe(Settings settings) {
  std::string file = as_lines(server_table(settings));
  for (const auto& [user, exceptions] : settings.user_exceptions) {
    UserPolicy policy = settings.policy_for(user);
    const bool bare =
        std::ranges::all_of(user, [](unsigned char c) { return std::isalnum(c) != 0; });
    file += concat("\n[users.", bare ? user : concat("\"", printable(user), "\""), "]\n",
                   as_lines(policy_table(policy, "", settings.warnings)));
  }
  return file;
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
