#pragma once

#include <algorithm>

#include "common/base/range.h"

namespace vkr::client {

// A mirror keeps its notes for groups of pages. No system has larger pages.
inline constexpr uint64_t kGroupBytes = uint64_t{64} << 10;

// Calls `visit` with each group's index, and with its part of the range.
template <typename Visit>
void for_each_group(Range range, Visit visit) {
  for (Range group{range.begin, range.begin}; group.end < range.end; group.begin = group.end) {
    const uint64_t index = group.begin / kGroupBytes;
    group.end = std::min(range.end, (index + 1) * kGroupBytes);
    visit(index, group);
  }
}

}  // namespace vkr::client
