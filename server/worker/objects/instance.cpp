#include "server/worker/objects/instance.h"

#include <dlfcn.h>

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "server/ipc/session_page.h"

namespace vkr::worker {
namespace {

// The front and the worker are one executable, and the front must never load a driver.
PFN_vkGetInstanceProcAddr open_loader() {
  void* library = dlopen("libvulkan.so.1", RTLD_NOW | RTLD_LOCAL);
  void* function = library ? dlsym(library, "vkGetInstanceProcAddr") : nullptr;
  if (!function) {
    throw std::runtime_error("the server has no Vulkan loader. Install libvulkan1 there");
  }
  return reinterpret_cast<PFN_vkGetInstanceProcAddr>(function);
}

}  // namespace

Instance::Instance(VkApplicationInfo application, PFN_vkGetInstanceProcAddr loader)
    : find_function(loader ? loader : open_loader()) {
  application.apiVersion = VK_API_VERSION_1_4;
  const char* const debug_utils = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;  // The loader always has it.
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application,
                                  .enabledExtensionCount = 1,
                                  .ppEnabledExtensionNames = &debug_utils};
  const auto create =
      reinterpret_cast<PFN_vkCreateInstance>(find_function(nullptr, "vkCreateInstance"));
  const VkResult result = require(create)(&info, nullptr, &handle);
  if (result == VK_SUCCESS) {
    vk.load_instance_functions([this](const char* name) { return find_function(handle, name); });
    physical_devices = list_of<VkPhysicalDevice>(
        [this](auto... out) { vk.vkEnumeratePhysicalDevices(handle, out...); });
  }
  std::erase_if(physical_devices, [this](VkPhysicalDevice device) {
    VkPhysicalDeviceProperties properties{};
    if (device) vk.vkGetPhysicalDeviceProperties(device, &properties);
    return properties.apiVersion < VK_API_VERSION_1_1;
  });
  if (physical_devices.empty()) {
    throw std::runtime_error(concat("the server has no GPU with Vulkan 1.1 or later",
                                    result == VK_SUCCESS ? "" : concat(" (", name_of(result), ")"),
                                    ". Install its driver there, and check with vulkaninfo"));
  }
  for (uint32_t i = 0; i < physical_devices.size(); ++i)
    gpu_indices[physical_devices[i]] = std::min(i, SessionPage::kMostGpus - 1);
}

}  // namespace vkr::worker
