#include "cli/run.h"

#include <sys/wait.h>

#include <iostream>
#include <optional>

#include "cli/child.h"
#include "cli/installation.h"
#include "cli/private_server.h"
#include "common/base/text.h"

namespace vkr::cli {
namespace {

// As a shell has them.
constexpr int kCannotExecuteCode = 126;
constexpr int kNotFoundCode = 127;

int run_to_end(const RunOptions& options) {
  Variables variables = own_variables();
  // Loaders before 1.3.207 know only the second name.
  variables["VK_DRIVER_FILES"] = variables["VK_ICD_FILENAMES"] = manifest_path();
  std::string& server = variables["VKREMOTE_SERVER"];
  if (!options.server.empty()) server = options.server;
  std::optional<PrivateServer> private_server;
  if (trim(server).empty()) {
    server = private_server.emplace().address();
    std::cerr << concat("vkremote: no server is named, so a private one runs on ", server, "\n");
  }
  try {
    return run_child(options.command, variables);
  } catch (const std::system_error& error) {
    std::cerr << concat("vkremote: cannot run ", error.what(), "\n");
    return W_EXITCODE(error.code().value() == ENOENT ? kNotFoundCode : kCannotExecuteCode, 0);
  }
}

}  // namespace

void run(const RunOptions& options) { exit_like(run_to_end(options)); }

}  // namespace vkr::cli
