#pragma once

#include <string>
#include <string_view>

namespace vkr {

// 128 bits from the system's random source, in hexadecimal.
std::string make_secret();

// Takes the same time wherever two texts of one length differ.
bool same_secret(std::string_view a, std::string_view b);

// The SHA-256 digest, in hexadecimal.
std::string sha256(std::string_view text);

}  // namespace vkr
