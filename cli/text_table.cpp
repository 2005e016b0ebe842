#include "cli/text_table.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"

namespace vkr::cli {

namespace {

size_t characters_in(std::string_view utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return byte >> 6 != 2; });
}

}  // namespace

std::string format_table(const std::vector<Row>& rows) {
  constexpr size_t kLongestCell = 80;
  constexpr size_t kGap = 2;
  std::vector<size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], characters_in(printable(row[i], kLongestCell)));
    }
  }
  std::string text;
  for (const Row& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      std::string cell = printable(row[i], kLongestCell);
      if (i + 1 < row.size()) cell.append(widths[i] + kGap - characters_in(cell), ' ');
      text += cell;
    }
    text += '\n';
  }
  return text;
}

std::string decimal(double value) {
  const auto tenths = std::llround(value * 10);
  return concat(tenths / 10, ".", tenths % 10);
}

}  // namespace vkr::cli
