#include "cli/loader.h"

#include <vulkan/vulkan_core.h>

#include <stdexcept>

#include "cli/selftest/loader.h"
#include "common/base/text.h"

namespace vkr::cli {

std::string loader_version() {
  uint32_t version = 0;
  LOADER(vkEnumerateInstanceVersion)(&version);
  return concat(VK_API_VERSION_MAJOR(version), ".", VK_API_VERSION_MINOR(version), ".",
                VK_API_VERSION_PATCH(version));
}

std::vector<std::string> device_names() {
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                      .pApplicationName = "vkremote doctor",
                                      .apiVersion = VK_API_VERSION_1_1};
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application};
  VkInstance instance = VK_NULL_HANDLE;
  if (const VkResult result = LOADER(vkCreateInstance)(&info, nullptr, &instance);
      result != VK_SUCCESS) {
    throw std::runtime_error(
        concat("vkCreateInstance failed with ", static_cast<int>(result),
               ". If no line above says why, try again with VK_LOADER_DEBUG=error"));
  }
  uint32_t count = 0;
  LOADER(vkEnumeratePhysicalDevices)(instance, &count, nullptr);
  std::vector<VkPhysicalDevice> devices(count);
  LOADER(vkEnumeratePhysicalDevices)(instance, &count, devices.data());
  std::vector<std::string> names;
  for (VkPhysicalDevice device : devices) {
    VkPhysicalDeviceProperties properties{};
    LOADER(vkGetPhysicalDeviceProperties)(device, &properties);
    names.push_back(printable(properties.deviceName));
  }
  LOADER(vkDestroyInstance)(instance, nullptr);
  if (names.empty()) throw std::runtime_error("the instance has no device. See the server's log");
  return names;
}

}  // namespace vkr::cli
