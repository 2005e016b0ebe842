#include "common/settings/settings_file.h"

#include <toml++/toml.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/settings/text_file.h"
#include "common/settings/values.h"

namespace vkr {
namespace {

namespace fs = std::filesystem;

// Turns `key = 8 GiB` into `key = '8 GiB'`. False if the line is not of that kind.
bool quote_bare_value(std::string& line) {
  const size_t equals = line.find('=');
  if (equals == std::string::npos) return false;
  const std::string_view rest = std::string_view(line).substr(equals + 1);
  const std::string_view value = trim(rest.substr(0, std::min(rest.find(" #"), rest.find("\t#"))));
  if (value.empty() || value.find_first_of("\"'") != std::string_view::npos) return false;
  line = concat(line.substr(0, equals), "= '", value, "'");
  return true;
}

toml::table parse_leniently(const fs::path& path) {
  std::vector<std::string> lines = split_lines(read_text_file(path));
  // A comment may be in any code page, which a TOML parser would refuse.
  for (std::string& line : lines) {
    if (trim(line).starts_with('#')) line.clear();
  }
  for (;;) {
    try {
      return toml::parse(join(lines, "\n") + "\n");
    } catch (const toml::parse_error& error) {
      const size_t number = error.source().begin.line;
      if (number >= 1 && number <= lines.size() && quote_bare_value(lines[number - 1])) continue;
      throw std::runtime_error(concat(path.string(), ":", number, ": ",
                                      printable(error.description()),
                                      ". Write each setting once, as name = \"value\", in UTF-8"));
    }
  }
}

std::string text_of(const toml::node& node, const std::string& place) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* number = node.as_integer()) return concat(number->get());
  if (const auto* number = node.as_floating_point()) return concat(number->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  const auto* list = node.as_array();
  if (list == nullptr) throw std::runtime_error(place + ": expected a text, a number or a list");
  std::vector<std::string> items;
  for (const toml::node& item : *list) items.push_back(text_of(item, place));
  return join(items, ",");
}

class FileReader {
 public:
  FileReader(fs::path path, const SettingsTable& top_level)
      : path_(std::move(path)), top_level_(top_level) {}

  void apply(const toml::table& content, const SettingsTable& table, const SectionTables& sections,
             bool skip_tables = false) {
    std::set<std::string> seen;
    for (const auto& [key, node] : content) {
      if (skip_tables && node.is_table()) continue;
      std::string name = lower_case(key.str());
      std::replace(name.begin(), name.end(), '-', '_');
      const std::string place = concat(path_.string(), ":", key.source().begin.line);
      if (!seen.insert(name).second) {
        throw std::runtime_error(concat(place, ": ", printable(name), " is set twice"));
      }
      if (const auto* group = node.as_table()) {
        apply_sections(name, *group, place, sections);
      } else {
        const std::string named_place = concat(place, ": ", name);
        const Setting& setting = find(table, name, place);
        apply_value(setting, text_of(node, named_place), named_place, path_.parent_path());
      }
    }
  }

 private:
  const Setting& find(const SettingsTable& table, const std::string& name,
                      const std::string& place) const {
    std::vector<std::string> names;
    for (const Setting& setting : table) {
      if (setting.name == name) return setting;
      names.push_back(setting.name);
    }
    if (&table != &top_level_ && std::ranges::count(top_level_, name, &Setting::name) > 0) {
      const std::string own = name.substr(name.find('_') + 1);
      throw std::runtime_error(concat(
          place, ": ", name, " is a setting of the whole server, but stands below [", section_,
          "]. Move it above the first section",
          std::ranges::count(names, own) > 0 ? concat(", or write ", own, " for this user alone")
                                             : ""));
    }
    throw std::runtime_error(concat(place, ": unknown setting \"", printable(name, 80),
                                    "\". Did you mean ", nearest_spelling(name, names), "?"));
  }

  void apply_sections(const std::string& kind, const toml::table& group, const std::string& place,
                      const SectionTables& sections) {
    const auto unknown = [&] {
      return std::runtime_error(
          concat(place, ": unknown section [", printable(kind, 80), "]. ",
                 sections ? "Only [users.NAME] is known" : "Remove this line"));
    };
    if (group.empty()) throw unknown();
    for (const auto& [name, node] : group) {
      if (!sections || !node.is_table()) throw unknown();
      if (!apply_section(kind, std::string(name.str()), *node.as_table(), sections))
        throw unknown();
    }
  }

  // To TOML, [users.jane.doe] is a table inside that of jane. Here the dot belongs to the name.
  bool apply_section(const std::string& kind, const std::string& name, const toml::table& content,
                     const SectionTables& sections) {
    const SettingsTable table = sections(kind, name);
    if (table.empty()) return false;
    section_ = printable(concat(kind, ".", name), 80);
    apply(content, table, {}, true);
    for (const auto& [key, node] : content) {
      if (node.is_table())
        apply_section(kind, concat(name, ".", key.str()), *node.as_table(), sections);
    }
    return true;
  }

  fs::path path_;
  const SettingsTable& top_level_;
  std::string section_;  // The one that is being read.
};

}  // namespace

void apply_file(const fs::path& path, const SettingsTable& table, const SectionTables& sections) {
  FileReader(path, table).apply(parse_leniently(path), table, sections);
}

}  // namespace vkr
