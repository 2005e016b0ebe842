#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace vkr {

// Text as editors save it, turned into UTF-8 with no byte-order mark and with plain line ends.
// Throws std::invalid_argument for broken UTF-16 or UTF-32.
std::string normalise_text(std::string_view bytes);

// A small text file, normalised. Throws std::runtime_error with the path and the reason.
std::string read_text_file(const std::filesystem::path& path);

}  // namespace vkr
