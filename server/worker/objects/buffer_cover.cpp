#include "server/worker/objects/buffer_cover.h"

#include "common/wire/chain.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

void BufferCover::make_room(VkMemoryAllocateInfo& info) {
  constexpr VkDeviceSize kStep = 4096;
  if (is_shared(info) || is_dedicated(info)) return;
  info.allocationSize =
      std::max(info.allocationSize, (info.allocationSize + kStep - 1) / kStep * kStep);
}

bool BufferCover::is_dedicated(const VkMemoryAllocateInfo& info) {
  const auto* dedicated = find_in_chain<VkMemoryDedicatedAllocateInfo>(info.pNext);
  return dedicated && (dedicated->buffer || dedicated->image);
}

bool BufferCover::is_shared(const VkMemoryAllocateInfo& info) {
  const auto* exported = find_in_chain<VkExportMemoryAllocateInfo>(info.pNext);
  return (exported && exported->handleTypes != 0) ||
         find_in_chain(info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
}

// RADV keeps some memory types for descriptor buffers alone.
BufferCover::BufferCover(const Device& device, VkDeviceMemory memory,
                         const VkMemoryAllocateInfo& info) {
  constexpr VkBufferUsageFlags kPlain =
      VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  constexpr VkBufferUsageFlags kDescriptors = VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT;
  if (is_dedicated(info) || bind(device, memory, info, kPlain)) return;
  if (device.vk.vkGetDescriptorEXT) bind(device, memory, info, kPlain | kDescriptors);
}

bool BufferCover::bind(const Device& device, VkDeviceMemory memory,
                       const VkMemoryAllocateInfo& info, VkBufferUsageFlags usage) {
  const Driver& vk = device.vk;
  const VkExternalMemoryBufferCreateInfo shared{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr,
      VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT};
  for (VkDeviceSize offset = 0; offset < info.allocationSize; offset += kWindowBytes) {
    const VkBufferCreateInfo window{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
                                    is_shared(info) ? &shared : nullptr, 0,
                                    std::min(kWindowBytes, info.allocationSize - offset), usage};
    VkBuffer buffer = VK_NULL_HANDLE;
    check(vk.vkCreateBuffer(device.as<VkDevice>(), &window, nullptr, &buffer));
    windows.emplace_back().own(device, VK_OBJECT_TYPE_BUFFER, bits_of(buffer));
    VkMemoryRequirements needs{};
    vk.vkGetBufferMemoryRequirements(device.as<VkDevice>(), buffer, &needs);
    if ((needs.memoryTypeBits >> info.memoryTypeIndex & 1) == 0 ||
        needs.size > info.allocationSize - offset) {
      windows.clear();
      return false;
    }
    check(vk.vkBindBufferMemory(device.as<VkDevice>(), buffer, memory, offset));
  }
  return true;
}

}  // namespace vkr::worker
