#pragma once

#include <string>
#include <vector>

#include "common/platform/linux/spawn.h"

namespace vkr::cli {

// Runs a program to its end and passes on the signals that other processes send to this one.
// Returns its status from waitpid. Throws std::system_error if it cannot be started.
int run_child(const std::vector<std::string>& command, const Variables& variables);

// Ends this process as the child ended: with its exit code, or by its signal.
[[noreturn]] void exit_like(int status);

}  // namespace vkr::cli
