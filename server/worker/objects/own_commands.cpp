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

}  // namespace vkr::worker
