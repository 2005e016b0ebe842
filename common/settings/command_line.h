#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/settings/table.h"

namespace CLI {
class App;
}

namespace vkr {

// A program's or a verb's arguments, parsed by CLI11, whose large header only one file includes.
// The targets of options must outlive parse.
class CommandLine {
 public:
  CommandLine(const std::string& program, const std::string& purpose, const std::string& example);

  // The action runs at the end of parse if the verb is chosen. A line with verbs demands one.
  CommandLine verb(const std::string& name, const std::string& purpose, const std::string& example,
                   std::function<void()> action = {});

  void flag(const std::string& name, const std::string& help, bool& target);
  void option(const std::string& name, const std::string& value_name, const std::string& help,
              std::string& target);

  // The table's flags, and --config.
  void settings(const SettingsTable& table, FlagValues& values);

  // A required word without dashes.
  void operand(const std::string& name, const std::string& help, std::string& target);

  // The first word without dashes and all that follows it.
  void command_operand(const std::string& name, const std::string& help,
                       std::vector<std::string>& target);

  // Returns an exit code if the program should end now, having printed help or an error.
  std::optional<int> parse(int argc, char** argv);

 private:
  std::shared_ptr<CLI::App> app_;
  std::shared_ptr<std::vector<std::string>> words_ = std::make_shared<std::vector<std::string>>();
};

}  // namespace vkr
