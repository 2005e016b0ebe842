#pragma once

#include <map>
#include <vector>

#include "server/worker/objects/object.h"

namespace vkr::worker {

// The system's Vulkan loader, and an instance of it. It lasts as long as the process.
struct Instance {
  // The program's name goes to the driver, which may keep workarounds for it. Throws an error for
  // the user if there is no usable GPU. With no `loader` it opens the system's.
  explicit Instance(VkApplicationInfo application, PFN_vkGetInstanceProcAddr loader = nullptr);

  Driver vk;
  PFN_vkGetInstanceProcAddr find_function = nullptr;
  VkInstance handle = VK_NULL_HANDLE;
  std::vector<VkPhysicalDevice> physical_devices;
  std::map<VkPhysicalDevice, uint32_t> gpu_indices;  // As the front numbers them.
};

// The two-call idiom. `blank` is what each element must hold before the call.
template <typename T, typename Enumerate>
std::vector<T> list_of(Enumerate enumerate, const T& blank = {}) {
  uint32_t count = 0;
  enumerate(&count, static_cast<T*>(nullptr));
  std::vector<T> items(count, blank);
  enumerate(&count, items.data());
  items.resize(count);
  return items;
}

}  // namespace vkr::worker
