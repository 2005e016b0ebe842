// Each setting is described once, and can then come from a TOML file (max_sessions), from the
// environment (PREFIX_MAX_SESSIONS) or from a flag (--max-sessions). Callers apply the sources in
// that order, so the later one wins.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace vkr {

struct Setting {
  std::string name;                             // As in a file.
  std::string value_name;                       // Empty for a switch. FILE and FOLDER are paths.
  std::string help;                             // Empty if the setting has no flag.
  std::function<void(const std::string&)> set;  // Throws std::invalid_argument.
  std::function<std::string()> show;            // The value in force, if it can be shown.

  bool is_path() const { return value_name == "FILE" || value_name == "FOLDER"; }
};

// Makes the `set` of a Setting.
inline auto stores(std::string& target) {
  return [&target](const std::string& value) { target = value; };
}

template <typename Value, typename Parser>
auto stores(Value& target, Parser parse) {
  return [&target, parse](const std::string& value) { target = parse(value); };
}

using SettingsTable = std::vector<Setting>;

// The values of the flags that were given, by their setting's name.
using FlagValues = std::map<std::string, std::string>;

// The settings of a section such as [users.alice], given "users" and "alice". Empty if there is no
// such kind of section.
using SectionTables = std::function<SettingsTable(const std::string&, const std::string&)>;

std::string variable_name(std::string_view prefix, std::string_view setting);
std::string flag_name(std::string setting);

// Sets one value, trimmed. A relative path starts at `base`. An error starts with `place`.
void apply_value(const Setting& setting, std::string_view text, const std::string& place,
                 const std::filesystem::path& base = {});

// Applies the files, the environment and the flags. The files are `file_name` in /etc/vkremote and
// then in the user's XDG folder, or else the one that --config or PREFIX_CONFIG names. Returns
// those that it read. Throws std::runtime_error with the place and the cure.
std::vector<std::filesystem::path> apply_settings(const SettingsTable& table,
                                                  const std::string& file_name,
                                                  std::string_view prefix, const FlagValues& flags,
                                                  const SectionTables& sections = {});

}  // namespace vkr
