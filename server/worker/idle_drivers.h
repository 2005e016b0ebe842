#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace vkr::worker {

// Tries each driver by itself, and returns a line for each that gives no device. No thread may run.
std::vector<std::string> find_idle_drivers(const std::vector<std::filesystem::path>& manifests);

}  // namespace vkr::worker
