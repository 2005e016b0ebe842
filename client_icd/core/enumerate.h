#pragma once

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <iterator>

namespace vkr::client {

// The two-call idiom: `copy` fills one of the program's elements from one of `items`.
template <typename Items, typename Out, typename Copy>
VkResult enumerate(const Items& items, uint32_t* count, Out* out, Copy copy) {
  const auto available = static_cast<uint32_t>(std::size(items));
  *count = out ? std::min(*count, available) : available;
  for (uint32_t i = 0; out && i < *count; ++i) copy(items[i], out[i]);
  return *count < available ? VK_INCOMPLETE : VK_SUCCESS;
}

template <typename Items, typename Out>
VkResult enumerate(const Items& items, uint32_t* count, Out* out) {
  return enumerate(items, count, out, [](const Out& from, Out& to) { to = from; });
}

}  // namespace vkr::client
