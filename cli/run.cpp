#include "cli/run.h"

#include <iostream>
#include <optional>

#include "cli/installation.h"
#include "cli/private_server.h"
#include "cli/summary.h"
#include "cli/zink.h"
#include "common/base/text.h"
#include "common/platform/child_process.h"
#include "common/platform/files.h"
#include "common/transport/client_settings.h"

namespace vkr::cli {
namespace {

// As a shell has them.
constexpr int kCannotExecuteCode = 126;
constexpr int kNotFoundCode = 127;

// Credentials for other servers must not get in the way.
void aim_at(const PrivateServer& server, ClientSettings& settings, Variables& variables) {
  ClientSettings unused;
  for (const Setting& setting : client_table(unused)) {
    variables.erase(variable_name(kClientPrefix, setting.name));
  }
  variables["VKREMOTE_CONFIG"] = null_device();
  variables["VKREMOTE_SERVER"] = server.address();
  variables["VKREMOTE_TOKEN"] = server.token();
  if (!settings.gpu.empty()) variables["VKREMOTE_GPU"] = settings.gpu;
  settings = {};
  settings.servers = {parse_address(server.address())};
  settings.token = server.token();
}

int run_to_end(const std::vector<std::string>& command, const FlagValues& flags,
               const RunOptions& options) {
  if (options.zink) require_zink();
  ClientSettings settings = load_client_settings(flags);
  Variables variables = program_variables(flags);
  std::optional<PrivateServer> private_server;
  if (settings.servers.empty()) {
    aim_at(private_server.emplace(), settings, variables);
    std::cerr << concat("vkremote: no server is named, so a private one runs on ",
                        private_server->address(), "\n");
  }
  if (options.zink) choose_zink(settings, variables);
  std::optional<ScratchFolder> scratch;
  if (options.summary && variables["VKREMOTE_STATS"].empty()) {
    variables["VKREMOTE_STATS"] = scratch.emplace().path() + "/stats.json";
  }
  try {
    const int status = run_child(command, variables);
    if (options.summary) std::cerr << summarise_stats(variables["VKREMOTE_STATS"]);
    return status;
  } catch (const std::system_error& error) {
    std::cerr << concat("vkremote: cannot run ", error.what(), "\n");
    return status_of_exit_code(
        error.code() == std::errc::no_such_file_or_directory ? kNotFoundCode : kCannotExecuteCode);
  }
}

}  // namespace

Variables program_variables(const FlagValues& flags) {
  Variables variables = own_variables();
  // Loaders before 1.3.207 know only the second name.
  variables["VK_DRIVER_FILES"] = variables["VK_ICD_FILENAMES"] = manifest_list();
  for (const char* filter : kDriverFilters) {
    if (variables.contains(filter)) variables[filter].clear();
  }
  if (flags.contains("token_file")) variables.erase("VKREMOTE_TOKEN");
  ClientSettings unused;
  SettingsTable table = client_table(unused);
  table.push_back({"config", "FILE"});
  for (Setting& setting : table) {
    const std::string name = variable_name(kClientPrefix, setting.name);
    if (flags.contains(setting.name)) variables[name] = flags.at(setting.name);
    if (!variables.contains(name)) continue;
    // This makes paths absolute, for a program that changes its folder.
    setting.set = stores(variables[name]);
    apply_value(setting, variables[name], name);
  }
  return variables;
}

void run(const std::vector<std::string>& command, const FlagValues& flags,
         const RunOptions& options) {
  exit_like(run_to_end(command, flags, options));
}

}  // namespace vkr::cli
