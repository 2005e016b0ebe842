// Buffers and images. The client follows where they lie in memory that the host can see.
#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

bool size_follows_rule(const Device& device, const VkBufferCreateInfo& info);

struct Resource : Object {
  ~Resource() override;

  // Notes a binding whose bytes any submission may write.
  void watch_always(const Extent& extent);

  std::shared_ptr<RequirementsCache::Entry> cached;
  std::atomic<bool> in_reach = false;
};

struct Buffer : Resource {
  static constexpr auto kType = VK_OBJECT_TYPE_BUFFER;

  Buffer(Object& parent, const VkBufferCreateInfo& info);

  const VkDeviceSize size;
  const bool follows_rule;
  VkBufferUsageFlags2 usage;
  Extent extent;
  std::atomic<VkDeviceAddress> address = 0;
};

struct BufferView : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_BUFFER_VIEW;

  BufferView(Object& parent, const VkBufferViewCreateInfo& info)
      : extent(as<Buffer>(info.buffer, parent).extent.part(info.offset, info.range)) {}

  const Extent extent;
};

struct Image : Resource {
  static constexpr auto kType = VK_OBJECT_TYPE_IMAGE;

  Image(Object& parent, const VkImageCreateInfo& info);

  // Of one plane, or with no aspect, of the whole image.
  Requirements requirements(VkImageAspectFlagBits plane) const;

  const VkFormat format;
  const uint32_t layers;
  bool written_by_transfers_only;
  std::vector<Extent> extents;
};

}  // namespace vkr::client
