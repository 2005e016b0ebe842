#pragma once

#include <string>
#include <vector>

// The Vulkan loader, opened at run time so that the vkremote command works without one. Both
// functions throw std::runtime_error with a line for the user.
namespace vkr::cli {

std::string loader_version();

// Creates an instance as a program would, in this process's environment.
std::vector<std::string> device_names();

}  // namespace vkr::cli
