#include "server/worker/objects/command_buffer.h"
#include "common/base/text.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {

VkResult custom::vkCreateCommandPool(Call& call, VkDevice device,
                                     const VkCommandPoolCreateInfo* pCreateInfo,
                                     const VkAllocationCallbacks* pAllocator,
                                     VkCommandPool* pCommandPool) {
  auto pool = std::make_shared<CommandPool>();
  pool->family = pCreateInfo->queueFamilyIndex;
  if (pool->family >= call.device().family_count) {
    throw ProtocolError(concat("the device has no queue family ", pool->family,
                               " (VUID-vkCreateCommandPool-queueFamilyIndex-01937)"));
  }
  const VkResult result =
      call.driver().vkCreateCommandPool(device, pCreateInfo, pAllocator, pCommandPool);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pCommandPool), pool);
  return result;
}

VkResult custom::vkResetCommandPool(Call& call, VkDevice device, VkCommandPool commandPool,
                                    VkCommandPoolResetFlags flags) {
  auto& pool = call.object<CommandPool>();
  for (const auto& freed : pool.to_free) freed->await_pending_work();
  pool.free_unused();
  for (const Id id : pool.children)
    static_cast<CommandBuffer&>(*call.session.objects.find(id)).reset(call.session.reporter);
  return call.driver().vkResetCommandPool(device, commandPool, flags);
}

VkResult custom::vkAllocateCommandBuffers(Call& call, VkDevice device,
                                          const VkCommandBufferAllocateInfo* pAllocateInfo,
                                          VkCommandBuffer* pCommandBuffers) {
  auto& pool = call.object<CommandPool>();
  pool.free_unused();
  const VkResult result =
      call.driver().vkAllocateCommandBuffers(device, pAllocateInfo, pCommandBuffers);
  for (uint32_t i = 0; result == VK_SUCCESS && i < pAllocateInfo->commandBufferCount; ++i) {
    auto buffer = std::make_shared<CommandBuffer>();
    buffer->secondary = pAllocateInfo->level != VK_COMMAND_BUFFER_LEVEL_PRIMARY;
    buffer->family = pool.family;
    call.adopt(i, bits_of(pCommandBuffers[i]), buffer);
    pool.children.insert(buffer->id);
  }
  return result;
}

void custom::vkFreeCommandBuffers(Call& call, VkDevice /*device*/, VkCommandPool /*commandPool*/,
                                  uint32_t /*commandBufferCount*/,
                                  const VkCommandBuffer* /*pCommandBuffers*/) {
  auto& pool = call.object<CommandPool>();
  for (const Id id : pool.release(call.objects(VK_OBJECT_TYPE_COMMAND_BUFFER))) {
    pool.to_free.push_back(
        std::static_pointer_cast<CommandBuffer>(call.session.objects.remove(id)));
  }
  pool.free_unused();
}

VkResult custom::vkResetCommandBuffer(Call& call, VkCommandBuffer commandBuffer,
                                      VkCommandBufferResetFlags flags) {
  call.object<CommandBuffer>().reset(call.session.reporter);
  return call.driver().vkResetCommandBuffer(commandBuffer, flags);
}

VkResult custom::vkBeginCommandBuffer(Call& call, VkCommandBuffer commandBuffer,
                                      const VkCommandBufferBeginInfo* pBeginInfo) {
  CommandBuffer& buffer = *call.recording;
  VkCommandBufferBeginInfo info = *pBeginInfo;
  const VkCommandBufferInheritanceInfo nothing{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
  if (buffer.secondary && !info.pInheritanceInfo) {
    call.session.reporter.warn_once(
        "a secondary command buffer has no inheritance info "
        "(VUID-vkBeginCommandBuffer-commandBuffer-00051)");
    info.pInheritanceInfo = &nothing;
  }
  buffer.reset(call.session.reporter);
  buffer.begun = ++call.session.recordings;
  buffer.usage = pBeginInfo->flags;
  return call.driver().vkBeginCommandBuffer(commandBuffer, &info);
}

void custom::vkCmdExecuteCommands(Call& call, VkCommandBuffer commandBuffer,
                                  uint32_t commandBufferCount,
                                  const VkCommandBuffer* pCommandBuffers) {
  for (const Object* object : call.objects()) {
    const auto& inner = static_cast<const CommandBuffer&>(*object);
    if (!inner.secondary || &inner == call.recording) {
      throw ProtocolError(concat("VkCommandBuffer ", hex(inner.id), " is not another secondary"));
    }
    // Some drivers copy a secondary's commands here, and follow what they name.
    inner.require_valid(call.session.objects);
  }
  call.driver().vkCmdExecuteCommands(commandBuffer, commandBufferCount, pCommandBuffers);
}

void custom::vkrLendLayout(Call& call, VkDevice /*device*/, VkPipelineLayout /*layout*/,
                           uint32_t count, const uint64_t* pCommandBuffers) {
  const auto layout = call.share(*call.objects().back());
  for (const Id id : std::span(pCommandBuffers, count)) {
    auto* buffer = dynamic_cast<CommandBuffer*>(call.session.objects.find(id).get());
    if (buffer && buffer->device == layout->device) buffer->lent_layouts[layout->id] = layout;
  }
}

VkResult custom::vkrRecord(Call& call, VkCommandBuffer commandBuffer, VkBool32 ends, uint64_t size,
                           const uint8_t* pContent) {
  auto& buffer = call.object<CommandBuffer>();
  call.recording = &buffer;
  const auto require_state = [&] {
    if ((buffer.begun == 0) != (call.command == Command::vkBeginCommandBuffer)) {
      throw ProtocolError(concat("VkCommandBuffer ", hex(buffer.id),
                                 buffer.begun ? " is" : " is not", " in the recording state"));
    }
  };
  try {
    call.run_recorded({pContent, static_cast<size_t>(size)}, [&] {
      if (call.command == Command::vkBeginCommandBuffer) buffer.begun = 0;
      require_state();
      if (call.command != Command::vkBeginCommandBuffer && !buffer.defect.empty())
        throw EndedId(buffer.defect);
      dispatch_recorded(call.command, call, commandBuffer);
      for (Object* object : call.objects())
        buffer.note_use(call.session.objects, *object, call.command);
    });
  } catch (const EndedId& error) {
    // The command buffer is invalid, which only matters if the program goes on to submit it.
    if (buffer.begun == 0) throw;
    buffer.defect = error.what();
  }
  require_state();
  if (!ends) return VK_SUCCESS;

  const VkResult result =
      buffer.defect.empty() ? call.driver().vkEndCommandBuffer(commandBuffer) : VK_SUCCESS;
  buffer.begun = 0;
  buffer.lent_layouts.clear();
  if (result == VK_SUCCESS) buffer.recording = ++call.session.recordings;
  return result;
}

}  // namespace vkr::worker
