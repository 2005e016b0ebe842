#pragma once

#include <unordered_map>

#include "client_icd/objects/device.h"
#include "client_icd/objects/effects.h"
#include "client_icd/objects/workload_builder.h"

namespace vkr::client {

struct CommandPool : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_COMMAND_POOL;

  CommandPool(Object& /*parent*/, const VkCommandPoolCreateInfo& /*info*/) {}

  KeptAllocator allocator;
  std::unordered_map<Id, OwnedObject> buffers;
};

// Commands gather in `content`, with no lock and no I/O, and travel once, when recording ends.
// Whether an executable command buffer has since become invalid is the worker's to judge.
struct CommandBuffer : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_COMMAND_BUFFER;

  enum class State { kInitial, kRecording, kExecutable };

  CommandBuffer(Object& parent, const VkCommandBufferAllocateInfo& info, uint32_t index);
  ~CommandBuffer() override { enter_state(State::kInitial); }

  static CommandBuffer& recording(VkCommandBuffer handle) {
    auto& buffer = static_cast<CommandBuffer&>(object_of(handle));
    if (buffer.state != State::kRecording) [[unlikely]]
      refuse_not_recording();
    return buffer;
  }

  void enter_state(State next);
  void reset(bool release_memory);
  VkResult send_content(bool ends);
  VkResult end();

  State state = State::kInitial;
  const bool secondary;
  VkResult failure = VK_SUCCESS;  // Of a recorded command, for vkEndCommandBuffer to return.
  Writer content;
  CommandEffects effects;
  WorkloadBuilder work;

 private:
  [[noreturn]] static void refuse_not_recording();
};

}  // namespace vkr::client
