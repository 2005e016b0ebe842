#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace vkr {

inline void append_text(std::string& text, std::string_view part) { text += part; }

template <typename Number>
requires std::is_arithmetic_v<Number>
void append_text(std::string& text, Number part) { text += std::to_string(part); }

// Joins strings and numbers.
template <typename... Parts>
std::string concat(const Parts&... parts) {
  std::string text;
  (append_text(text, parts), ...);
  return text;
}

// Lets a hash table with std::string keys be searched with a view.
struct TextHash : std::hash<std::string_view> {
  using is_transparent = void;
};

std::string hex(uint64_t value);

// Makes a peer's text safe for a terminal or a log line: bounded UTF-8 with no control characters.
std::string printable(std::string_view text, size_t longest = 1024);

std::string_view trim(std::string_view text);

// Trims it, and takes off the quotes that came along when it was pasted.
std::string_view unquote(std::string_view text);

bool is_digits(std::string_view text);

// The trimmed, non-empty items of a comma-separated list.
std::vector<std::string> split_list(std::string_view text);

// Without their line ends.
std::vector<std::string> split_lines(std::string_view text);

std::string join(const std::vector<std::string>& items, std::string_view separator);

// Changes ASCII letters only, whatever the locale.
std::string lower_case(std::string_view text);

}  // namespace vkr
