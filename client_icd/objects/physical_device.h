#pragma once

#include "client_icd/memory/memory_types.h"
#include "client_icd/objects/image_formats.h"
#include "client_icd/objects/instance.h"

namespace vkr::client {

struct PhysicalDevice : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_PHYSICAL_DEVICE;

  PhysicalDevice(Object& parent, const VkrPhysicalDeviceInfo& info);

  const VkPhysicalDeviceProperties& properties() const { return description.properties.properties; }
  VkFormatProperties2 format_properties(VkFormat format) const;
  std::span<const VkQueueFamilyProperties2> queue_families() const {
    return {description.pQueueFamilies, description.queueFamilyCount};
  }

  // Across a network, an answer is used again for a few round trips, until this session allocates
  // or frees memory. Vulkan calls these figures estimates.
  VkPhysicalDeviceMemoryBudgetPropertiesEXT server_budget();
  void forget_budget() { ++budget_epoch_; }

  Instance& instance;
  VkrDeviceDescription& description;
  MemoryTypes memory_types;
  ImageFormats image_formats;
  std::vector<VkExtensionProperties> extensions;
  Capabilities capabilities;  // Its version and the extensions above.
  bool has_maintenance4 = false;

 private:
  struct Budget {
    VkPhysicalDeviceMemoryBudgetPropertiesEXT figures{};
    uint64_t epoch = 0;
    Clock::time_point valid_until;
  };
  std::atomic<uint64_t> budget_epoch_ = 0;
  LeafMutex budget_mutex_;
  Budget budget_;
};

}  // namespace vkr::client
