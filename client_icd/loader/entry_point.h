// What the generated entry points need: their table, and the guard around each.
#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

#include "generated/commands.h"

namespace vkr::client {

enum class Level { kGlobal, kInstance, kPhysicalDevice, kDevice };

struct EntryPoint {
  const char* name;
  PFN_vkVoidFunction function;
  Level level;
  const char* condition;  // When a device has it.
};

std::span<const EntryPoint> entry_points();  // Sorted by name.

// Deals with the exception in flight, and says what the call returns. `subject` is its first
// handle.
VkResult handle_exception(Command command, const void* subject) noexcept;

inline VkResult finish_undeferred(VkDeferredOperationKHR operation, VkResult result) {
  return operation && result == VK_SUCCESS ? VK_OPERATION_NOT_DEFERRED_KHR : result;
}

}  // namespace vkr::client
