#include "server/worker/present/read_back.h"

namespace vkr::worker {

ReadBack::ReadBack(const Device& device, codec::Size size)
    : device_(device), size_(size), buffer_(device, size.pixels() * sizeof(uint32_t)) {}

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
  vk.vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer_.handle(), 1, &whole);
  const VkMemoryBarrier copied{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                               VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                          VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1,
                          &copied, 0, nullptr, 0, nullptr);
  check(vk.vkEndCommandBuffer(commands));
  return commands;
}

std::span<const uint32_t> ReadBack::pixels() const {
  return {reinterpret_cast<const uint32_t*>(buffer_.read()), size_.pixels()};
}

}  // namespace vkr::worker
