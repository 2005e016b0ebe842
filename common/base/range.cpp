#include "common/base/range.h"

#include <algorithm>

namespace vkr {

void Range::cover(Range other) {
  if (other.empty()) return;
  *this = empty() ? other : Range{std::min(begin, other.begin), std::max(end, other.end)};
}

Range subrange(Range whole, uint64_t offset, uint64_t size) {
  const uint64_t begin = whole.begin + std::min(offset, whole.size());
  return {begin, begin + std::min(size, whole.end - begin)};
}

}  // namespace vkr
