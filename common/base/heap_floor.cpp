#include "common/base/heap_floor.h"

#include <algorithm>
#include <vector>

namespace vkr {

HeapFloor::HeapFloor(size_t bytes) {
  constexpr size_t kBlock = size_t{120} << 10;  // A larger one could get a mapping of its own.
  std::vector<decltype(highest_)> blocks(bytes / kBlock + 1);
  for (auto& block : blocks) block = std::make_unique_for_overwrite<uint8_t[]>(kBlock);
  highest_ = std::move(*std::max_element(blocks.begin(), blocks.end()));
}

}  // namespace vkr
