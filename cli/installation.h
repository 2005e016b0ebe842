#pragma once

#include <filesystem>

// The parts of vkremote find each other relative to this program, in the build folder and in an
// installation under any prefix.
namespace vkr::cli {

// Both throw std::runtime_error if the file is missing.
std::filesystem::path manifest_path();
std::filesystem::path server_path();

}  // namespace vkr::cli
