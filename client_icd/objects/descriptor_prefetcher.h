#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "client_icd/connection/lock_order.h"

namespace vkr::client {

// All that decides which descriptors a view may have.
using ViewShape = std::array<uint32_t, 9>;

// A program that uses descriptor buffers asks for the same kinds of descriptor of each new view.
// This asks for them along with the view, so that the answer cache has them.
class DescriptorPrefetcher {
 public:
  struct Kind {
    VkDescriptorType type;
    VkSampler sampler;
    VkImageLayout layout;
    size_t size;
    bool operator==(const Kind&) const = default;
  };

  void note_use(const ViewShape& shape, const Kind& kind);
  void prefetch(VkDevice device, VkImageView view, const ViewShape& shape);

  // Comes before the sampler is destroyed.
  void forget(VkSampler sampler);

 private:
  Mutex<LockRank::kDescriptorPrefetcher> mutex_;
  std::map<ViewShape, std::vector<Kind>> kinds_;  // The latest come last.
};

// The image in a request for a descriptor, or null.
const VkDescriptorImageInfo* image_of(const VkDescriptorGetInfoEXT& info);

}  // namespace vkr::client
