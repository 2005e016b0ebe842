#pragma once

#include <span>

#include "server/worker/objects/object.h"

namespace vkr::worker {

// A command buffer for work that the worker adds, with a pool of its own.
class OwnCommands {
 public:
  OwnCommands(const Device& device, uint32_t family);

  // Starts a new recording. The last one must not be pending.
  VkCommandBuffer begin(VkCommandBufferUsageFlags usage) const;
  // Records a barrier between all earlier writes and these accesses.
  void barrier(VkPipelineStageFlags stages, VkAccessFlags accesses) const;

  // Ends the recording too.
  void submit(VkQueue queue, std::span<const VkSemaphore> signals, VkFence fence) const;

  VkCommandBuffer handle() const { return commands_; }

  const uint32_t family;

 private:
  Object pool_;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

void create_fence(const Device& device, Object& fence);

}  // namespace vkr::worker
