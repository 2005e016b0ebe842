#include "common/base/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

namespace vkr {

std::string hex(uint64_t value) {
  std::array<char, 16> digits{};
  char* end = std::to_chars(digits.begin(), digits.end(), value, 16).ptr;
  return "0x" + std::string(digits.data(), end);
}

namespace {

// The length of the character that starts the text, or 0 if it is malformed, or one that controls
// a terminal or the direction of writing.
size_t printable_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text.front());
  if (first < 0x80) return first >= 0x20 && first != 0x7f ? 1 : 0;
  const auto length = static_cast<size_t>(std::countl_one(first));
  if (length < 2 || length > 4 || length > text.size()) return 0;
  uint32_t code = first & (0x7fU >> length);
  for (const unsigned char next : text.substr(1, length - 1)) {
    if (next >> 6 != 2) return 0;
    code = code << 6 | (next & 0x3fU);
  }
  constexpr std::array<uint32_t, 3> kLeast{0xa0, 0x800, 0x10000};
  const auto within = [code](uint32_t low, uint32_t high) { return code >= low && code <= high; };
  const bool unfit = !within(kLeast.at(length - 2), 0x10ffff) || within(0xd800, 0xdfff) ||
                     within(0x200e, 0x200f) || within(0x2028, 0x202e) || within(0x2066, 0x2069);
  return unfit ? 0 : length;
}

}  // namespace

std::string printable(std::string_view text, size_t longest) {
  std::string result;
  while (!text.empty()) {
    const size_t length = printable_length(text);
    if (result.size() + std::max<size_t>(length, 1) > longest) return result + "...";
    result += length == 0 ? "?" : text.substr(0, length);
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return result;
}

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string_view unquote(std::string_view text) {
  constexpr std::array<std::string_view, 7> kQuotes{"\"", "'", "`", "‘", "’", "“", "”"};
  text = trim(text);
  for (const std::string_view quote : kQuotes) {
    if (text.starts_with(quote)) text.remove_prefix(quote.size());
    if (text.ends_with(quote)) text.remove_suffix(quote.size());
  }
  return trim(text);
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) - first + 1);
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> items;
  while (!text.empty()) {
    const size_t end = std::min(text.find(','), text.size());
    if (const auto item = trim(text.substr(0, end)); !item.empty()) items.emplace_back(item);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return items;
}

std::vector<std::string> split_lines(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty()) {
    const size_t length = lines.emplace_back(text.substr(0, text.find('\n'))).size();
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return lines;
}

std::string join(const std::vector<std::string>& items, std::string_view separator) {
  std::string text;
  for (const std::string& item : items) {
    if (&item != &items.front()) text += separator;
    text += item;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return result;
}

}  // namespace vkr
