#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

// Values as people write and read them. Parsers throw std::invalid_argument with what they expect.
namespace vkr {

uint64_t parse_count(std::string_view text);

// "8GiB", "8 gb" and "8G" are the same, as the makers of GPUs count. A bare number is bytes.
uint64_t parse_size(std::string_view text);

// "500ms", "20 s", "5min" or "1.5h". A bare number is seconds.
std::chrono::milliseconds parse_duration(std::string_view text);

bool parse_switch(std::string_view text);

// "50%" or "0.5". 0 means no limit.
double parse_share(std::string_view text);

// The index of the choice, in any case.
size_t parse_choice(std::string_view text, const std::vector<std::string>& choices);

std::string format_size(uint64_t bytes);
std::string format_duration(std::chrono::milliseconds duration);

// With no rounding, so that they parse to the same value again.
std::string exact_size(uint64_t bytes);
std::string exact_duration(std::chrono::milliseconds duration);
std::string format_share(double share);

// The candidate that takes the fewest edits to reach.
std::string nearest_spelling(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace vkr
