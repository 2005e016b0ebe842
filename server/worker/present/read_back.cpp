#include "server/worker/present/read_back.h"

namespace vkr::worker {

ReadBack::ReadBack(const Device& device, codec::Size size) : device_(device), size_(size) {
  const Driver& vk = device.vk;
  const auto handle = device.as<VkDevice>();
  const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0,
                                size.pixels() * sizeof(uint32_t), VK_BUFFER_USAGE_TRANSFER_DST_BIT};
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
uint32_t ReadBack::memory_type(uint32_t allowed) const {
  constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
  for (const VkMemoryPropertyFlags wanted :
       {kVisible | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, kVisible}) {
    for (uint32_t type = 0; type < device_.memory.memoryTypeCount; ++type) {
      const VkMemoryPropertyFlags flags = device_.memory.memoryTypes[type].propertyFlags;
      if ((allowed >> type & 1) != 0 && (flags & wanted) == wanted) return type;
    }
  }
  throw std::runtime_error("the device has no memory from which the host can read a frame");
}

VkCommandBuffer ReadBack::record(VkImage image, uint32_t family) {
  const Driver& vk = device_.vk;
  if (!own_ || family != own_->family) own_.emplace(device_, family);
  VkCommandBuffer commands = own_->begin(VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);

  const VkMemoryBarrier drawn{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
                              VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT};
  vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                          VK_PIPELINE_STAGE_TRANSFER_BIT, 0, 1, &drawn, 0, nullptr, 0, nullptr);
  const VkBufferImageCopy whole{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .imageExtent = {size_.width, size_.height, 1}};
  vk.vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer_.as<VkBuffer>(), 1,
                            &whole);
  const VkMemoryBarrier copied{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                               VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                          VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                          &copied, 0, nullptr, 0, nullptr);
  check(vk.vkEndCommandBuffer(commands));
  return commands;
}

std::span<const uint32_t> ReadBack::pixels() const {
  const VkMappedMemoryRange all{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr,
                                memory_.as<VkDeviceMemory>(), 0, VK_WHOLE_SIZE};
  check(device_.vk.vkInvalidateMappedMemoryRanges(device_.as<VkDevice>(), 1, &all));
  return {static_cast<const uint32_t*>(mapped_), size_.pixels()};
}

}  // namespace vkr::worker
