#pragma once

#include "server/worker/objects/object.h"

namespace vkr::worker {

struct Image : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_IMAGE;

  explicit Image(const VkImageCreateInfo& info)
      : format(info.format), extent(info.extent), layers(info.arrayLayers), usage(info.usage) {}

  const VkFormat format;
  const VkExtent3D extent;
  const uint32_t layers;
  const VkImageUsageFlags usage;
};

}  // namespace vkr::worker
