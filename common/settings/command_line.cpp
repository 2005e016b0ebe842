#include "common/settings/command_line.h"

#include <CLI/CLI.hpp>

#include "common/base/text.h"
#include "generated/linked_libraries.h"

namespace vkr {
namespace {

constexpr int kUsageExitCode = 2;
constexpr int kHelpColumn = 34;

std::string footer(const std::string& example) { return "Example:\n  " + example + "\n"; }

}  // namespace

CommandLine::CommandLine(const std::string& program, const std::string& purpose,
                         const std::string& example)
    : app_(std::make_shared<CLI::App>(purpose, program)) {
  app_->footer(footer(example));
  app_->get_formatter()->column_width(kHelpColumn);
  app_->option_defaults()->take_last();
  app_->set_version_flag("--version", program + " " VKREMOTE_VERSION + kLinkedLibraries,
                         "Print the versions of it and its libraries, and exit");
  app_->failure_message([program](const CLI::App* app, const CLI::Error& error) {
    std::string command = program;
    while (!app->get_subcommands().empty()) {
      app = app->get_subcommands().front();
      command += " " + app->get_name();
    }
    return concat(program, ": ", error.what(), ". Try: ", command, " --help\n");
  });
}

CommandLine CommandLine::verb(const std::string& name, const std::string& purpose,
                              const std::string& example, std::function<void()> action) {
  app_->require_subcommand(1);
  CLI::App* verb = app_->add_subcommand(name, purpose);
  verb->footer(footer(example));
  verb->require_subcommand(0, 1);
  if (action) verb->final_callback(std::move(action));
  CommandLine line = *this;
  line.app_ = std::shared_ptr<CLI::App>(app_, verb);
  return line;
}

void CommandLine::flag(const std::string& name, const std::string& help, bool& target) {
  app_->add_flag_callback(
      name, [&target] { target = true; }, help);
}

void CommandLine::option(const std::string& name, const std::string& value_name,
                         const std::string& help, std::string& target) {
  app_->add_option_function<std::string>(name, stores(target), help)->type_name(value_name);
}

void CommandLine::settings(const SettingsTable& table, FlagValues& values) {
  SettingsTable flags = table;
  flags.push_back({"config", "FILE", "Read settings from this TOML file and no other"});
  for (const Setting& setting : flags) {
    if (setting.help.empty()) continue;
    const auto store = [&values, name = setting.name](const std::string& value) {
      values[name] = value;
    };
    const std::string flag = flag_name(setting.name);
    if (setting.value_name.empty()) {
      app_->add_flag_callback(
          flag, [store] { store("true"); }, setting.help);
    } else {
      app_->add_option_function<std::string>(flag, store, setting.help)
          ->type_name(setting.value_name);
    }
  }
}

void CommandLine::operand(const std::string& name, const std::string& help, std::string& target) {
  option(name, "", help, target);
  app_->get_option(name)->required();
}

void CommandLine::command_operand(const std::string& name, const std::string& help,
                                  std::vector<std::string>& target) {
  // CLI11 would split a word such as [a,b], so it only says how many words there are.
  const auto store = [&target, app = app_.get(), name, words = words_](const CLI::results_t&) {
    const auto& order = app->parse_order();
    const auto count = std::count(order.begin(), order.end(), app->get_option(name));
    target.assign(words->end() - count, words->end());
    return true;
  };
  app_->add_option(name, store, help)->expected(1, -1)->allow_extra_args()->take_all()->required();
  app_->positionals_at_end();
}

std::optional<int> CommandLine::parse(int argc, char** argv) {
  words_->assign(argv, argv + argc);
  try {
    app_->parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app_->exit(error) == 0 ? 0 : kUsageExitCode;
  }
  return std::nullopt;
}

}  // namespace vkr
