#include "server/worker/objects/own_commands.h"

#include "server/worker/objects/device.h"

namespace vkr::worker {

OwnCommands::OwnCommands(const Device& device, uint32_t family) : family(family) {
  const VkCommandPoolCreateInfo info{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT, family};
  VkCommandPool pool = VK_NULL_HANDLE;
  check(device.vk.vkCreateCommandPool(device.as<VkDevice>(), &info, nullptr, &pool));
  pool_.own(device, VK_OBJECT_TYPE_COMMAND_POOL, bits_of(pool));
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                        pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  check(device.vk.vkAllocateCommandBuffers(device.as<VkDevice>(), &one, &commands_));
}

VkCommandBuffer OwnCommands::begin(VkCommandBufferUsageFlags usage) const {
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr, usage};
  check(pool_.device->vk.vkBeginCommandBuffer(commands_, &info));
  return commands_;
}

void OwnCommands::barrier(VkPipelineStageFlags stages, VkAccessFlags accesses) const {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_MEMORY_WRITE_BIT, accesses};
  pool_.device->vk.vkCmdPipelineBarrier(commands_, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, stages, 0, 1,
                                        &barrier, 0, nullptr, 0, nullptr);
}

void OwnCommands::submit(VkQueue queue, std::span<const VkSemaphore> signals, VkFence fence) const {
  const Driver& vk = pool_.device->vk;
  check(vk.vkEndCommandBuffer(commands_));
  const VkSubmitInfo batch{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                           .commandBufferCount = 1,
                           .pCommandBuffers = &commands_,
                           .signalSemaphoreCount = static_cast<uint32_t>(signals.size()),
                           .pSignalSemaphores = signals.data()};
  check(vk.vkQueueSubmit(queue, 1, &batch, fence));
}

void create_fence(const Device& device, Object& fence) {
  const VkFenceCreateInfo info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
  VkFence handle = VK_NULL_HANDLE;
  check(device.vk.vkCreateFence(device.as<VkDevice>(), &info, nullptr, &handle));
  fence.own(device, VK_OBJECT_TYPE_FENCE, bits_of(handle));
}

}  // namespace vkr::worker
