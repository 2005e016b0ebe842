#pragma once

#include <string>
#include <vector>

namespace vkr::cli {

struct RunOptions {
  std::string server;
  std::vector<std::string> command;
};

// Runs a program with vkremote as its only Vulkan driver, and ends as that program ends.
[[noreturn]] void run(const RunOptions& options);

}  // namespace vkr::cli
