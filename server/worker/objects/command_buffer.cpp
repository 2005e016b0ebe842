#include "server/worker/objects/command_buffer.h"

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/limits.h"

namespace vkr::worker {
namespace {

bool is_used_by_name_alone(VkObjectType type) {
  return type == VK_OBJECT_TYPE_BUFFER || type == VK_OBJECT_TYPE_IMAGE ||
         type == VK_OBJECT_TYPE_IMAGE_VIEW || type == VK_OBJECT_TYPE_EVENT ||
         type == VK_OBJECT_TYPE_QUERY_POOL || type == VK_OBJECT_TYPE_RENDER_PASS ||
         type == VK_OBJECT_TYPE_FRAMEBUFFER || type == VK_OBJECT_TYPE_COMMAND_BUFFER;
}

// The specification allows it for layouts. Hardware drivers are done with the other two once they
// have recorded them, and programs count on that.
bool may_go_before_the_submit(VkObjectType type) {
  return type == VK_OBJECT_TYPE_PIPELINE_LAYOUT || type == VK_OBJECT_TYPE_RENDER_PASS ||
         type == VK_OBJECT_TYPE_FRAMEBUFFER;
}

}  // namespace

bool CommandBuffer::pending() const {
  return std::ranges::any_of(last_uses,
                             [](const auto& last) { return last.first->completed < last.second; });
}

// An event or a query can tell a program that the work is done just before its fence says so, so
// only work that has not even started is a slip for certain.
void CommandBuffer::await_pending_work() const {
  if (!pending()) return;
  const auto longest = device->scheduler.driver_has_open_ended_work() ? std::chrono::seconds(2)
                                                                      : std::chrono::hours(1);
  std::unique_lock lock(device->mutex);
  device->completed.wait_for(lock, longest, [this] {
    return std::ranges::all_of(last_uses, [](const auto& use) {
      return use.first->completed >= std::min<uint64_t>(use.second, use.first->started);
    });
  });
}

void CommandBuffer::reset(Reporter& reporter) {
  await_pending_work();
  if (pending())
    reporter.warn_once(
        "a pending command buffer was reset (VUID-vkResetCommandBuffer-commandBuffer-00045)");
  begun = recording = 0;
  spent_ = runs_shaders_ = false;
  defect.clear();
  awaited_events_.clear();
  uses_.clear();
  kept_.clear();
}

void CommandBuffer::note_use(const ObjectTable& objects, Object& used, Command command) {
  if (used.type == Event::kType && !static_cast<Event&>(used).device_only &&
      (command == Command::vkCmdWaitEvents || command == Command::vkCmdWaitEvents2)) {
    awaited_events_.push_back(used.id);
  }
  const bool inherited = command == Command::vkBeginCommandBuffer;
  if (std::exchange(used.last_recording, inherited ? 0 : begun) == begun) return;
  runs_shaders_ = runs_shaders_ || !is_used_by_name_alone(used.type);
  // Preprocessing only looks at another command buffer's state.
  if (used.type == kType && command != Command::vkCmdExecuteCommands) {
    used.last_recording = 0;
  } else if (inherited || may_go_before_the_submit(used.type)) {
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
  if (!defect.empty()) refuse(defect);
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

void CommandBuffer::mark_pending(const ObjectTable& objects, Queue& queue) {
  const uint64_t serial = queue.submitted + 1;
  if (runs_shaders_) queue.last_with_shaders = serial;
  for (const Id event : awaited_events_) {
    queue.next.awaited_events.push_back(std::static_pointer_cast<Event>(objects.find(event)));
  }
  for (const auto& kept : kept_) note_last_use(kept->last_uses, &queue, serial);
  for (const Use& use : uses_) {
    Object& used = *objects.find(use.id);
    note_last_use(used.last_uses, &queue, serial);
    if (use.type == kType) static_cast<CommandBuffer&>(used).mark_pending(objects, queue);
  }
}

void CommandBuffer::prepare_to_submit(const ObjectTable& objects, Queue& queue,
                                      Reporter& reporter) {
  require_valid(objects);
  if (secondary) {
    reporter.warn_once(
        "a secondary command buffer was submitted (VUID-VkSubmitInfo-pCommandBuffers-00075)");
  }
  if (family != queue.family) {
    reporter.warn_once(
        "a command buffer of another queue family was submitted "
        "(VUID-vkQueueSubmit-pCommandBuffers-00074)");
  }
  if (std::exchange(spent_, (usage & VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT) != 0)) {
    reporter.warn_once(
        "a command buffer for one submission was submitted again "
        "(VUID-vkQueueSubmit-pCommandBuffers-00070)");
  }
  if (!(usage & VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT) && pending()) {
    await_pending_work();
    if (pending())
      reporter.warn_once(
          "a pending command buffer was submitted again "
          "(VUID-vkQueueSubmit-pCommandBuffers-00071)");
  }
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
