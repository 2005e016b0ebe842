#include "client_icd/objects/command_buffer.h"

#include "common/base/text.h"
#include "generated/client_calls.h"
#include "generated/recorded_calls.h"

namespace vkr::client {
namespace {

CommandPool& own_pool(VkDevice device, VkCommandPool handle, const char* rule) {
  auto& pool = as<CommandPool>(handle);
  if (pool.device != &as<Device>(device)) {
    throw Refusal(
        concat("VkCommandPool ", hex(pool.id), " belongs to another device (", rule, ")"));
  }
  return pool;
}

}  // namespace

namespace entry {

VkResult vkCreateCommandPool(VkDevice device, const VkCommandPoolCreateInfo* pCreateInfo,
                             const VkAllocationCallbacks* pAllocator, VkCommandPool* pCommandPool) {
  *pCommandPool = VK_NULL_HANDLE;
  const auto& self = as<Device>(device);
  if (pCreateInfo->queueFamilyIndex >= self.physical.queue_families().size()) {
    throw Refusal(concat("the device has no queue family ", pCreateInfo->queueFamilyIndex,
                         " (VUID-vkCreateCommandPool-queueFamilyIndex-01937)"));
  }
  if (!self.may_use_family(pCreateInfo->queueFamilyIndex)) {
    self.session->warn_once(
        "the device was created with no queue of this family "
        "(VUID-vkCreateCommandPool-queueFamilyIndex-01937)");
  }
  return remote::vkCreateCommandPool(device, pCreateInfo, pAllocator, pCommandPool);
}

VkResult vkResetCommandPool(VkDevice device, VkCommandPool commandPool,
                            VkCommandPoolResetFlags flags) {
  const auto& pool = own_pool(device, commandPool, "VUID-vkResetCommandPool-commandPool-parent");
  for (const auto& [id, buffer] : pool.buffers) {
    static_cast<CommandBuffer&>(*buffer).reset(flags & VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT);
  }
  return remote::vkResetCommandPool(device, commandPool, flags);
}

VkResult vkAllocateCommandBuffers(VkDevice device, const VkCommandBufferAllocateInfo* pAllocateInfo,
                                  VkCommandBuffer* pCommandBuffers) {
  const std::span handles(pCommandBuffers, pAllocateInfo->commandBufferCount);
  std::ranges::fill(handles, nullptr);
  auto& pool = own_pool(device, pAllocateInfo->commandPool,
                        "VUID-vkAllocateCommandBuffers-pAllocateInfo::commandPool-parent");
  const VkResult result = remote::vkAllocateCommandBuffers(device, pAllocateInfo, pCommandBuffers,
                                                           pool.inherited_allocator);
  for (VkCommandBuffer handle : handles) {
    if (handle) pool.buffers.emplace(id_of_dispatchable(handle), &object_of(handle));
  }
  return result;
}

void vkFreeCommandBuffers(VkDevice device, VkCommandPool commandPool, uint32_t commandBufferCount,
                          const VkCommandBuffer* pCommandBuffers) {
  auto& pool = own_pool(device, commandPool, "VUID-vkFreeCommandBuffers-commandPool-parent");
  const std::span handles(pCommandBuffers, commandBufferCount);
  for (VkCommandBuffer handle : handles) {
    if (handle && !pool.buffers.contains(as<CommandBuffer>(handle).id)) {
      throw Refusal(concat("VkCommandBuffer ", hex(bits_of(handle)), " is from another pool",
                           " (VUID-vkFreeCommandBuffers-pCommandBuffers-parent)"));
    }
  }
  remote::vkFreeCommandBuffers(device, commandPool, commandBufferCount, pCommandBuffers);
  for (VkCommandBuffer handle : handles) pool.buffers.erase(id_of_dispatchable(handle));
}

VkResult vkBeginCommandBuffer(VkCommandBuffer commandBuffer,
                              const VkCommandBufferBeginInfo* pBeginInfo) {
  auto& buffer = as<CommandBuffer>(commandBuffer);
  buffer.reset(false);
  buffer.enter_state(CommandBuffer::State::kRecording);
  remote::vkBeginCommandBuffer(commandBuffer, pBeginInfo);
  return VK_SUCCESS;
}

VkResult vkEndCommandBuffer(VkCommandBuffer commandBuffer) {
  if (const auto& buffer = as<CommandBuffer>(commandBuffer);
      buffer.state == CommandBuffer::State::kExecutable) {
    buffer.session->warn_once(
        "the command buffer is not in the recording state "
        "(VUID-vkEndCommandBuffer-commandBuffer-00059)");
    return VK_SUCCESS;
  }
  return CommandBuffer::recording(commandBuffer).end();
}

void vkCmdPreprocessGeneratedCommandsEXT(VkCommandBuffer commandBuffer,
                                         const VkGeneratedCommandsInfoEXT* pGeneratedCommandsInfo,
                                         VkCommandBuffer stateCommandBuffer) {
  CommandBuffer::recording(stateCommandBuffer).send_content(false);
  remote::vkCmdPreprocessGeneratedCommandsEXT(commandBuffer, pGeneratedCommandsInfo,
                                              stateCommandBuffer);
  CommandBuffer::recording(commandBuffer).send_content(false);
}

void vkDestroyPipelineLayout(VkDevice device, VkPipelineLayout pipelineLayout,
                             const VkAllocationCallbacks* pAllocator) {
  auto& self = as<Device>(device);
  const Object* layout = find_object(bits_of(pipelineLayout), VK_OBJECT_TYPE_PIPELINE_LAYOUT);
  if (layout && layout->device == &self && !self.session->lost()) {
    std::unique_lock lock(self.recordings_mutex);
    const std::vector<Id> open(self.recordings.begin(), self.recordings.end());
    lock.unlock();
    if (!open.empty()) {
      remote::vkrLendLayout(device, pipelineLayout, static_cast<uint32_t>(open.size()),
                            open.data());
    }
  }
  remote::vkDestroyPipelineLayout(device, pipelineLayout, pAllocator);
}

VkResult vkResetCommandBuffer(VkCommandBuffer commandBuffer, VkCommandBufferResetFlags flags) {
  as<CommandBuffer>(commandBuffer).reset(flags & VK_COMMAND_BUFFER_RESET_RELEASE_RESOURCES_BIT);
  return remote::vkResetCommandBuffer(commandBuffer, flags);
}

}  // namespace entry
}  // namespace vkr::client
