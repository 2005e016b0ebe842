#pragma once

#include <vulkan/vulkan_core.h>

#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/shared_library.h"

namespace vkr::cli::selftest {

#ifdef _WIN32
inline constexpr const char* kLoaderCure = "Install the Vulkan Runtime from vulkan.lunarg.com";
#else
inline constexpr const char* kLoaderCure = "Install it: apt install libvulkan1";
#endif

// The Vulkan loader is opened at run time, so that the vkremote command works without one.
template <typename Function>
Function loader_function(const char* name) {
  static SharedLibrary library(vulkan_loader_file());
  const auto function = library.find<Function>(name);
  if (function == nullptr) {
    throw std::runtime_error(concat(vulkan_loader_file(), " is missing or too old. ", kLoaderCure));
  }
  return function;
}

inline void require_success(VkResult result, const char* call) {
  if (result < VK_SUCCESS || result == VK_TIMEOUT)
    throw std::runtime_error(concat(call, " returned ", static_cast<int>(result)));
}

#define LOADER(name) ::vkr::cli::selftest::loader_function<PFN_##name>(#name)
#define CHECKED(name, ...) ::vkr::cli::selftest::require_success(LOADER(name)(__VA_ARGS__), #name)

}  // namespace vkr::cli::selftest
