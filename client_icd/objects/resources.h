// Buffers and images. The client follows where they lie in memory that the host can see.
#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

bool size_follows_rule(const Device& device, const VkBufferCreateInfo& info);

// A RequirementsCache entry's index for one plane. With any other aspect it is the whole
// resource's.
size_t plane_index(VkImageAspectFlags aspect);

// `ask` gets the server's answer into a VkMemoryRequirements2.
Requirements ask_for_requirements(Device& device, RequirementsCache::Entry& entry, size_t plane,
                                  const std::function<void(VkMemoryRequirements2*)>& ask);

// The same, unless the answer is known.
template <typename Ask>
Requirements look_up(Device& device, RequirementsCache::Entry& entry, size_t plane, Ask ask) {
  if (device.session->options.answer_cache) {
    if (const auto known = device.requirements.find(entry, plane)) return *known;
  }
  return ask_for_requirements(device, entry, plane, ask);
}

struct Resource : Object {
  ~Resource() override;

  // Notes a binding whose bytes any submission may write.
  void watch_always(const MemoryExtent& extent);

  std::shared_ptr<RequirementsCache::Entry> cached;
  std::atomic<bool> written_implicitly = false;
};

struct Buffer : Resource {
  static constexpr auto kType = VK_OBJECT_TYPE_BUFFER;

  Buffer(Object& parent, const VkBufferCreateInfo& info);

  // From now on, commands and shaders can reach it by its address.
  void note_addressed(VkDeviceAddress at);

  const VkDeviceSize size;
  const bool follows_rule;
  VkBufferUsageFlags2 usage;
  MemoryExtent extent;
  std::atomic<VkDeviceAddress> address = 0;
};

struct BufferView : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_BUFFER_VIEW;

  BufferView(Object& parent, const VkBufferViewCreateInfo& info)
      : extent(as<Buffer>(info.buffer, parent).extent.part(info.offset, info.range)) {}

  const MemoryExtent extent;
};

struct Image : Resource {
  static constexpr auto kType = VK_OBJECT_TYPE_IMAGE;

  Image(Object& parent, const VkImageCreateInfo& info);

  // Of one plane, or with no aspect, of the whole image.
  Requirements requirements(VkImageAspectFlagBits plane) const;

  const VkFormat format;
  const uint32_t layers;
  const std::array<uint32_t, 4> traits;  // Flags, usage, tiling and samples.
  const bool has_stencil_usage;
  const uint64_t texels;  // Of its first level.
  bool written_by_transfers_only;
  std::vector<MemoryExtent> extents;
};

// Only for a device with descriptor buffers, and a view with nothing unusual about it.
std::optional<ViewRecipe> recipe_of(const Device& device, const VkImageViewCreateInfo& info);

struct ImageView : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_IMAGE_VIEW;
  ImageView(Object& parent, const VkImageViewCreateInfo& info)
      : recipe(recipe_of(*parent.device, info)) {}

  const std::optional<ViewRecipe> recipe;
};

// Each goes with the call that binds the resource.
void note_binding(Device& device, VkBuffer handle, VkDeviceMemory memory, VkDeviceSize offset);
void note_binding(Device& device, VkImage handle, VkDeviceMemory memory, VkDeviceSize offset,
                  VkImageAspectFlagBits plane);

}  // namespace vkr::client
