#include "common/settings/table.h"

#include <algorithm>
#include <cstdlib>

#include "common/base/text.h"
#include "common/platform/environment.h"
#include "common/settings/settings_file.h"

namespace vkr {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> files_to_read(const std::string& file_name, std::string_view prefix,
                                    const FlagValues& flags) {
  const std::string named =
      flags.contains("config") ? flags.at("config") : variable(variable_name(prefix, "config"));
  if (!named.empty()) return {named};
  std::vector<fs::path> files;
  for (const fs::path& folder : {system_settings_folder(), user_settings_folder()}) {
    std::error_code unreachable;
    if (!folder.empty() && exists(folder / file_name, unreachable))
      files.push_back(folder / file_name);
  }
  return files;
}

}  // namespace

std::string variable_name(std::string_view prefix, std::string_view setting) {
  std::string name = concat(prefix, "_", setting);
  for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return name;
}

std::string flag_name(std::string setting) {
  std::replace(setting.begin(), setting.end(), '_', '-');
  return "--" + setting;
}

void apply_value(const Setting& setting, std::string_view text, const std::string& place,
                 const fs::path& base) {
  std::string value(trim(text));
  if (setting.is_path() && !value.empty()) {
    const std::string home = home_folder().string();
    if (value.starts_with("~/") && !home.empty()) value.replace(0, 1, home);
    value = absolute(base / value).string();
  }
  try {
    setting.set(value);
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(concat(place, ": ", error.what()));
  }
}

std::vector<fs::path> apply_settings(const SettingsTable& table, const std::string& file_name,
                                     std::string_view prefix, const FlagValues& flags,
                                     const SectionTables& sections) {
  auto files = files_to_read(file_name, prefix, flags);
  for (const fs::path& file : files) apply_file(file, table, sections);
  for (const Setting& setting : table) {
    const std::string name = variable_name(prefix, setting.name);
    const std::string value = variable(name);
    if (!value.empty() && !flags.contains(setting.name)) apply_value(setting, value, name);
  }
  for (const Setting& setting : table) {
    const auto given = flags.find(setting.name);
    if (given != flags.end()) apply_value(setting, given->second, flag_name(setting.name));
  }
  return files;
}

}  // namespace vkr
