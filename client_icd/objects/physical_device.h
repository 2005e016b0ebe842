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

  Instance& instance;
  VkrDeviceDescription& description;
  MemoryTypes memory_types;
  ImageFormats image_formats;
  std::vector<VkExtensionProperties> extensions;
  Capabilities capabilities;  // Its version and the extensions above.
  bool has_maintenance4 = false;
};

}  // namespace vkr::client
