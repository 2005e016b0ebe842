#pragma once

#include "server/worker/objects/object.h"

namespace vkr::worker {

// A command buffer for work that the worker adds, with a pool of its own.
class OwnCommands {
 public:
  OwnCommands(const Device& device, uint32_t family);

  // Starts a new recording. The last one must not be pending.
  VkCommandBuffer begin(VkCommandBufferUsageFlags usage) const;
  VkCommandBuffer handle() const { return commands_; }

  const uint32_t family;

 private:
  Object pool_;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
};

}  // namespace vkr::worker
