#include "server/worker/objects/command_buffer.h"

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/limits.h"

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

}  // namespace vkr::worker
