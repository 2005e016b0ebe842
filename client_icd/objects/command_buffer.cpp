#include "client_icd/objects/command_buffer.h"

#include "generated/client_calls.h"

namespace vkr::client {

CommandBuffer::CommandBuffer(Object& parent, const VkCommandBufferAllocateInfo& info,
                             uint32_t /*index*/)
    : secondary(info.level == VK_COMMAND_BUFFER_LEVEL_SECONDARY),
      content(as<CommandPool>(info.commandPool).inherited_allocator) {
  in_pool = true;
  content.context = context_of(parent);
}

void CommandBuffer::refuse_not_recording() {
  throw Refusal("the command buffer is not in the recording state");
}

void CommandBuffer::enter_state(State next) {
  const bool was_recording = std::exchange(state, next) == State::kRecording;
  if (was_recording == (next == State::kRecording) || session->forked()) return;
  const std::lock_guard lock(device->recordings_mutex);
  if (was_recording) {
    device->recordings.erase(id);
  } else {
    device->recordings.insert(id);
  }
}

void CommandBuffer::reset(bool release_memory) {
  content.release(release_memory ? 0 : SIZE_MAX);
  effects.clear();
  work.reset();
  enter_state(State::kInitial);
  failure = VK_SUCCESS;
}

VkResult CommandBuffer::send_content(bool ends) {
  if (failure != VK_SUCCESS || (content.size() == 0 && !ends)) return failure;
  failure = remote::vkrRecord(handle<VkCommandBuffer>(), ends, content.size(), content.data());
  content.clear();
  return failure;
}

VkResult CommandBuffer::end() {
  effects.remove_repeats();
  work.finish();
  const VkResult result = send_content(true);
  enter_state(result == VK_SUCCESS ? State::kExecutable : State::kInitial);
  return result;
}

}  // namespace vkr::client
