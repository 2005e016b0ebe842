// A driver that accepts everything and does nothing. A real one may crash on a well-formed call
// that breaks a rule of Vulkan, which would hide the worker's own faults from a fuzzer.
#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

namespace vkr::fuzz {

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL find_idle_function(VkInstance instance, const char* name);

// Returns once every device has been destroyed.
void wait_for_no_device();

struct NamedFunction {
  const char* name;
  PFN_vkVoidFunction function;
};

// Generated: each returns success, and a handle for each new object.
std::span<const NamedFunction> idle_functions();

}  // namespace vkr::fuzz
