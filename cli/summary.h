#pragma once

#include <filesystem>
#include <string>

namespace vkr::cli {

// The traffic and the costliest calls in a file that the ICD wrote for VKREMOTE_STATS, as text.
std::string summarise_stats(const std::filesystem::path& file);

}  // namespace vkr::cli
