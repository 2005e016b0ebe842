#include "tests/support/buffer.h"

#include <cstring>

namespace vkr::test {

uint32_t memory_type(const Gpu& gpu, uint32_t allowed_types, Placement placement) {
  constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
  constexpr VkMemoryPropertyFlags kCoherent = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  VkMemoryPropertyFlags needed = kVisible | kCoherent;
  VkMemoryPropertyFlags avoided = 0;
  if (placement == Placement::kNonCoherent) {
    needed = kVisible;
    avoided = kCoherent;
  } else if (placement == Placement::kBar) {
    needed |= VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
  } else if (placement == Placement::kDevice) {
    needed = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    avoided = kVisible;
  }
  for (const VkMemoryPropertyFlags examined : {needed | avoided, needed}) {
    for (uint32_t type = 0; type < gpu.memory().memoryTypeCount; ++type) {
      const VkMemoryPropertyFlags flags = gpu.memory().memoryTypes[type].propertyFlags;
      if ((allowed_types >> type & 1) != 0 && (flags & examined) == needed) return type;
    }
  }
  throw std::runtime_error("no memory type fits");
}

Owned<VkDeviceMemory> allocate_memory(const Gpu& gpu, const VkMemoryRequirements& requirements,
                                      Placement placement, const void* next) {
  return gpu.create(vkAllocateMemory, vkFreeMemory,
                    {.pNext = next,
                     .allocationSize = requirements.size,
                     .memoryTypeIndex = memory_type(gpu, requirements.memoryTypeBits, placement)});
}

Buffer::Buffer(const Gpu& gpu, VkDeviceSize size, VkBufferUsageFlags usage, Placement placement,
               const void* next)
    : device_(gpu),
      size_(size),
      buffer_(gpu.create(vkCreateBuffer, vkDestroyBuffer,
                         {.pNext = next, .size = size, .usage = usage})) {
  VkMemoryRequirements requirements;
  vkGetBufferMemoryRequirements(gpu, buffer_, &requirements);
  const auto flags =
      typed<VkMemoryAllocateFlagsInfo>({.flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT});
  const bool addressed = (usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) != 0;
  memory_ = allocate_memory(gpu, requirements, placement, addressed ? &flags : nullptr);
  VK_CHECK(vkBindBufferMemory(gpu, buffer_, memory_, 0));
  if (placement == Placement::kDevice) return;
  VK_CHECK(vkMapMemory(gpu, memory_, 0, VK_WHOLE_SIZE, 0, &mapped_));
  std::memset(mapped_, 0, size);
  if (placement == Placement::kNonCoherent) flush();
}

VkDeviceAddress Buffer::device_address() const {
  const auto info = typed<VkBufferDeviceAddressInfo>({.buffer = buffer_});
  return vkGetBufferDeviceAddress(device_, &info);
}

void Buffer::write(const void* data, size_t size, size_t offset) const {
  std::memcpy(bytes().data() + offset, data, size);
}

void Buffer::flush(VkDeviceSize offset, VkDeviceSize size) const {
  const auto range =
      typed<VkMappedMemoryRange>({.memory = memory_, .offset = offset, .size = size});
  VK_CHECK(vkFlushMappedMemoryRanges(device_, 1, &range));
}

void Buffer::invalidate(VkDeviceSize offset, VkDeviceSize size) const {
  const auto range =
      typed<VkMappedMemoryRange>({.memory = memory_, .offset = offset, .size = size});
  VK_CHECK(vkInvalidateMappedMemoryRanges(device_, 1, &range));
}

void copy_buffer(VkCommandBuffer commands, const Buffer& from, VkBuffer to) {
  const VkBufferCopy region{.size = from.size()};
  vkCmdCopyBuffer(commands, from, to, 1, &region);
}

void fill_with_noise(std::span<uint32_t> words, uint64_t seed) {
  uint64_t state = seed;
  for (uint32_t& word : words) {
    // Knuth's 64-bit linear congruential generator; its upper half is the good one.
    state = state * 6364136223846793005U + 1442695040888963407U;
    word = static_cast<uint32_t>(state >> 32);
  }
}

}  // namespace vkr::test
