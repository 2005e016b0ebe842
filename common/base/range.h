#pragma once

#include <cstdint>

namespace vkr {

struct Range {
  uint64_t begin = 0;
  uint64_t end = 0;

  bool empty() const { return begin >= end; }
  uint64_t size() const { return empty() ? 0 : end - begin; }
  // Grows to the smallest range that holds both.
  void cover(Range other);
};

// The part of `whole` at an offset into it, cut at its end. The size may be VK_WHOLE_SIZE.
Range subrange(Range whole, uint64_t offset, uint64_t size);

}  // namespace vkr
