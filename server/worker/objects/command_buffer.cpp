#include "server/worker/objects/command_buffer.h"

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {

bool CommandBuffer::pending() const {
  return std::ranges::any_of(last_submissions_,
                             [](const auto& last) { return last.first->completed < last.second; });
}

// An event or a query can tell a program that the work is done just before its fence says so.
void CommandBuffer::require_not_pending() const {
  if (!pending()) return;
  std::unique_lock lock(device->mutex);
  if (!device->completed.wait_for(lock, std::chrono::seconds(2), [this] { return !pending(); })) {
    throw ProtocolError(concat("VkCommandBuffer ", hex(id), " must not be in the pending state"));
  }
}

void CommandBuffer::reset() {
  require_not_pending();
  begun = recording = 0;
  spent_ = false;
  uses_.clear();
  kept_.clear();
}

void CommandBuffer::note_use(const ObjectTable& objects, Object& used, Command command) {
  const bool inherited = command == Command::vkBeginCommandBuffer;
  if (std::exchange(used.last_recording, inherited ? 0 : begun) == begun) return;
  // Preprocessing only looks at another command buffer's state.
  if (used.type == kType && command != Command::vkCmdExecuteCommands) {
    used.last_recording = 0;
  } else if (inherited || used.type == VK_OBJECT_TYPE_PIPELINE_LAYOUT) {
    const auto& live = objects.find(used.id);
    kept_.push_back(live ? live : lent_layouts.at(used.id));
  } else if (used.type == kType) {
    uses_.push_back({used.id, used.type, static_cast<CommandBuffer&>(used).recording});
  } else {
    uses_.push_back({used.id, used.type, 0});
  }
}

void CommandBuffer::require_valid(const ObjectTable& objects) const {
  const auto refuse = [this](const std::string& cause) {
    throw ProtocolError(concat("VkCommandBuffer ", hex(id), " is invalid: ", cause,
                               " (VUID-vkQueueSubmit-pCommandBuffers-00070)"));
  };
  if (recording == 0) refuse("it has not been recorded");
  if (spent_) refuse("it was recorded for one submission, and has had it");
  for (const Use& use : uses_) {
    const Object* used = objects.find(use.id).get();
    if (!used || used->type != use.type) {
      refuse(concat("it recorded ", name_of(use.type), " ", hex(use.id), ", which has been ",
                    use.type == kType ? "freed" : "destroyed"));
    } else if (use.type == kType) {
      // A secondary was recorded before its primary, so this cannot go round in a circle.
      const auto& inner = static_cast<const CommandBuffer&>(*used);
      if (inner.recording != use.recording || inner.recording >= recording) {
        refuse(concat("its secondary ", hex(use.id), " has been reset"));
      }
      inner.require_valid(objects);
    }
  }
}

void CommandBuffer::mark_pending(const ObjectTable& objects, const Queue& queue) {
  std::erase_if(last_submissions_, [&](const auto& last) { return last.first == &queue; });
  last_submissions_.emplace_back(&queue, queue.submitted + 1);
  for (const Use& use : uses_) {
    if (use.type == kType)
      static_cast<CommandBuffer&>(*objects.find(use.id)).mark_pending(objects, queue);
  }
}

void CommandBuffer::prepare_to_submit(const ObjectTable& objects, const Queue& queue) {
  if (secondary || family != queue.family) {
    throw ProtocolError(
        concat("VkCommandBuffer ", hex(id), " is not a primary of this queue's family"));
  }
  require_valid(objects);
  if (!(usage & VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT)) require_not_pending();
  spent_ = (usage & VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT) != 0;
  mark_pending(objects, queue);
}

void CommandPool::free_unused() {
  std::erase_if(to_free, [this](const std::shared_ptr<CommandBuffer>& buffer) {
    if (buffer->pending()) return false;
    auto* driver_handle = buffer->as<VkCommandBuffer>();
    device->vk.vkFreeCommandBuffers(device->as<VkDevice>(), as<VkCommandPool>(), 1, &driver_handle);
    return true;
  });
}

VkResult custom::vkCreateCommandPool(Call& call, VkDevice device,
                                     const VkCommandPoolCreateInfo* pCreateInfo,
                                     const VkAllocationCallbacks* pAllocator,
                                     VkCommandPool* pCommandPool) {
  auto pool = std::make_shared<CommandPool>();
  pool->family = pCreateInfo->queueFamilyIndex;
  if (std::ranges::count(call.device().families, pool->family, &Device::Family::index) == 0) {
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
  for (const auto& freed : pool.to_free) freed->require_not_pending();
  pool.free_unused();
  for (const Id id : pool.children)
    static_cast<CommandBuffer&>(*call.session.objects.find(id)).reset();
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
  for (const Id id : pool.release(call)) {
    pool.to_free.push_back(
        std::static_pointer_cast<CommandBuffer>(call.session.objects.remove(id)));
  }
  pool.free_unused();
}

VkResult custom::vkResetCommandBuffer(Call& call, VkCommandBuffer commandBuffer,
                                      VkCommandBufferResetFlags flags) {
  call.object<CommandBuffer>().reset();
  return call.driver().vkResetCommandBuffer(commandBuffer, flags);
}

VkResult custom::vkBeginCommandBuffer(Call& call, VkCommandBuffer commandBuffer,
                                      const VkCommandBufferBeginInfo* pBeginInfo) {
  CommandBuffer& buffer = *call.recording;
  if (buffer.secondary && !pBeginInfo->pInheritanceInfo) {
    throw ProtocolError("a secondary command buffer needs inheritance info");
  }
  buffer.reset();
  buffer.begun = ++call.session.recordings;
  buffer.usage = pBeginInfo->flags;
  return call.driver().vkBeginCommandBuffer(commandBuffer, pBeginInfo);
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
  call.run_recorded({pContent, static_cast<size_t>(size)}, commandBuffer, require_state,
                    [&](std::span<Object* const> used) {
                      for (Object* object : used) {
                        buffer.note_use(call.session.objects, *object, call.command);
                      }
                    });
  require_state();
  if (!ends) return VK_SUCCESS;
  const VkResult result = call.driver().vkEndCommandBuffer(commandBuffer);
  buffer.begun = 0;
  buffer.lent_layouts.clear();
  if (result == VK_SUCCESS) buffer.recording = ++call.session.recordings;
  return result;
}

}  // namespace vkr::worker
