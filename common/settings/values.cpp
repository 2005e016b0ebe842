#include "common/settings/values.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>

#include "common/base/text.h"

namespace vkr {
namespace {

using Units = std::map<std::string, double>;

// Below this a double holds every integer, and sums of many such values cannot overflow.
constexpr double kLargestQuantity = 0x1p53;
constexpr double kDayMs = 86'400'000;

std::invalid_argument refusal(std::string_view text, std::string_view expected) {
  return std::invalid_argument(concat("\"", printable(text, 80), "\" is not ", expected));
}

// A number and one of the units, or a negative result.
double parse_quantity(std::string_view text, const Units& units) {
  text = trim(text);
  double number = 0;
  const auto [end, error] =
      std::from_chars(text.data(), text.data() + text.size(), number, std::chars_format::fixed);
  const auto unit = units.find(lower_case(trim(text.substr(end - text.data()))));
  if (error != std::errc() || unit == units.end()) return -1;
  // What would round to 0 must not pass as "no limit".
  const double value = number * unit->second;
  return value == 0 || (value >= 1 && value <= kLargestQuantity) ? value : -1;
}

size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= b.size(); ++j) {
      const size_t replaced = diagonal + (c == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

uint64_t parse_count(std::string_view text) {
  const double value = parse_quantity(text, {{"", 1}});
  if (value < 0 || text.find('.') != std::string_view::npos) throw refusal(text, "a whole number");
  return static_cast<uint64_t>(value);
}

uint64_t parse_size(std::string_view text) {
  Units units{{"", 1}, {"b", 1}, {"bytes", 1}};
  double scale = 1;
  for (const char* prefix : {"k", "m", "g", "t"}) {
    scale *= 1024;
    for (const char* suffix : {"", "b", "i", "ib"}) units[concat(prefix, suffix)] = scale;
  }
  const double value = parse_quantity(text, units);
  if (value < 0) throw refusal(text, "a size such as 512MiB or 1.5GiB");
  return static_cast<uint64_t>(value);
}

std::chrono::milliseconds parse_duration(std::string_view text) {
  Units units{{"ms", 1}};
  for (const char* name : {"", "s", "sec", "secs", "second", "seconds"}) units[name] = 1000;
  for (const char* name : {"m", "min", "mins", "minute", "minutes"}) units[name] = 60'000;
  for (const char* name : {"h", "hr", "hour", "hours"}) units[name] = 3'600'000;
  for (const char* name : {"d", "day", "days"}) units[name] = kDayMs;
  const double value = parse_quantity(text, units);
  if (value < 0 || value > 30 * kDayMs) {
    throw refusal(text, "a time of up to 30 days, such as 20s, 5min or 2h");
  }
  return std::chrono::milliseconds(std::llround(value));
}

bool parse_switch(std::string_view text) {
  return parse_choice(text, {"true", "false", "yes", "no", "on", "off", "1", "0"}) % 2 == 0;
}

double parse_share(std::string_view text) {
  constexpr double kWhole = 1000;
  const double value = parse_quantity(text, {{"", kWhole}, {"%", kWhole / 100}});
  if (value < 0 || value > kWhole) throw refusal(text, "a share such as 50% or 0.5");
  return value / kWhole;
}

size_t parse_choice(std::string_view text, const std::vector<std::string>& choices) {
  const std::string word = lower_case(trim(text));
  const auto found = std::find(choices.begin(), choices.end(), word);
  if (found != choices.end()) return found - choices.begin();
  throw refusal(text, concat("one of ", join(choices, ", "), ". Did you mean ",
                             nearest_spelling(word, choices), "?"));
}

std::string format_size(uint64_t bytes) {
  constexpr std::array kUnits{" B", " KiB", " MiB", " GiB", " TiB"};
  auto value = static_cast<double>(bytes);
  size_t unit = 0;
  for (; value >= 1024 && unit + 1 < kUnits.size(); ++unit) value /= 1024;
  const auto tenths = std::llround(value * 10);
  return concat(tenths / 10, tenths % 10 == 0 ? "" : concat(".", tenths % 10), kUnits.at(unit));
}

std::string format_duration(std::chrono::milliseconds duration) {
  const auto seconds = duration.count() / 1000;
  if (seconds == 0) return concat(duration.count(), " ms");
  if (seconds < 120) return concat(seconds, " s");
  return seconds < 7200 ? concat(seconds / 60, " min") : concat(seconds / 3600, " h");
}

std::string exact_size(uint64_t bytes) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB"};
  size_t unit = 0;
  for (; bytes != 0 && bytes % 1024 == 0 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return concat(bytes, bytes == 0 ? "" : kUnits.at(unit));
}

std::string exact_duration(std::chrono::milliseconds duration) {
  const auto count = duration.count();
  for (const auto& [length, unit] : {std::pair{3'600'000, "h"}, {60'000, "min"}, {1000, "s"}}) {
    if (count != 0 && count % length == 0) return concat(count / length, unit);
  }
  return concat(count, count == 0 ? "" : "ms");
}

std::string format_share(double share) {
  const auto tenths = std::llround(share * 1000);
  return concat(tenths / 10, tenths % 10 == 0 ? "" : concat(".", tenths % 10), "%");
}

std::string nearest_spelling(std::string_view word, const std::vector<std::string>& candidates) {
  word = word.substr(0, 80);
  return *std::min_element(candidates.begin(), candidates.end(), [word](auto& a, auto& b) {
    return edit_distance(word, a) < edit_distance(word, b);
  });
}

}  // namespace vkr
