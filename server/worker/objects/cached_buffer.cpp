#include "server/worker/objects/cached_buffer.h"

#include "server/worker/objects/device.h"

namespace vkr::worker {

CachedBuffer::CachedBuffer(const Device& device, VkDeviceSize size) : device_(device) {
  const Driver& vk = device.vk;
  const auto handle = device.as<VkDevice>();
  const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, size,
                                VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  VkBuffer buffer = VK_NULL_HANDLE;
  check(vk.vkCreateBuffer(handle, &info, nullptr, &buffer));
  buffer_.own(device, VK_OBJECT_TYPE_BUFFER, bits_of(buffer));

  VkMemoryRequirements needs;
  vk.vkGetBufferMemoryRequirements(handle, buffer, &needs);
  const VkMemoryAllocateInfo wanted{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size,
                                    memory_type(needs.memoryTypeBits)};
  VkDeviceMemory memory = VK_NULL_HANDLE;
  check(vk.vkAllocateMemory(handle, &wanted, nullptr, &memory));
  memory_.own(device, VK_OBJECT_TYPE_DEVICE_MEMORY, bits_of(memory));
  check(vk.vkBindBufferMemory(handle, buffer, memory, 0));
  check(vk.vkMapMemory(handle, memory, 0, VK_WHOLE_SIZE, 0, &mapped_));
}

// Reading memory that is not cached is very slow.
uint32_t CachedBuffer::memory_type(uint32_t allowed) const {
  constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
  for (const VkMemoryPropertyFlags wanted :
       {kVisible | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, kVisible}) {
    for (uint32_t type = 0; type < device_.memory.memoryTypeCount; ++type) {
      const VkMemoryPropertyFlags flags = device_.memory.memoryTypes[type].propertyFlags;
      if ((allowed >> type & 1) != 0 && (flags & wanted) == wanted) return type;
    }
  }
  throw std::runtime_error("the device has no memory from which the host can read");
}

uint8_t* CachedBuffer::read() const {
  const VkMappedMemoryRange all{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr,
                                memory_.as<VkDeviceMemory>(), 0, VK_WHOLE_SIZE};
  check(device_.vk.vkInvalidateMappedMemoryRanges(device_.as<VkDevice>(), 1, &all));
  return static_cast<uint8_t*>(mapped_);
}

}  // namespace vkr::worker
