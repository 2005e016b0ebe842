#pragma once

#include <vulkan/vulkan_core.h>

#include <vector>

namespace vkr::layer {

// What the layer makes of the driver. The heaps are smaller than the real ones.
struct Card {
  struct Family {
    VkQueueFlags flags;
    uint32_t queues;
  };

  VkPhysicalDeviceType type;
  std::vector<VkMemoryHeap> heaps;
  std::vector<VkMemoryType> types;
  uint32_t buffer_types;  // Those of linear images too.
  uint32_t optimal_image_types;
  std::vector<Family> families;
};

// The one that LAYER_CARD names: nvidia, navi31 or intel. By default, an awkward invented one.
const Card& card();

}  // namespace vkr::layer
