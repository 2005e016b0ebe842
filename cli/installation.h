#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

// The parts of vkremote find each other relative to this program, in the build folder and in an
// installation under any prefix.
namespace vkr::cli {

// Both throw std::runtime_error if the file is missing.
std::filesystem::path manifest_path();
std::filesystem::path server_path();

// For VK_DRIVER_FILES: that manifest, and the 32-bit driver's if it is installed.
std::string manifest_list();

// The variables with which the Vulkan loader leaves drivers out.
inline constexpr std::array kDriverFilters{"VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"};

// The parts of a variable such as PATH.
std::vector<std::filesystem::path> path_list(const std::string& text);

}  // namespace vkr::cli
