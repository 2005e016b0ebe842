#pragma once

#include <string>
#include <vector>

namespace vkr::cli {

// A line for each manifest of vkremote that a program started in this environment would find, and
// could not use.
std::vector<std::string> manifest_problems();

}  // namespace vkr::cli
