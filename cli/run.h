#pragma once

#include <string>
#include <vector>

#include "common/platform/environment.h"
#include "common/settings/table.h"

namespace vkr::cli {

// This process's variables, changed so that a program finds only vkremote's driver, and that
// driver finds the settings that the flags give.
Variables program_variables(const FlagValues& flags);

struct RunOptions {
  bool summary = false;
  bool zink = false;
};

// Runs a program with those variables, and ends as that program ends.
[[noreturn]] void run(const std::vector<std::string>& command, const FlagValues& flags,
                      const RunOptions& options);

}  // namespace vkr::cli
