// What the loader finds in vkremote_icd.dll, under the names in exports.def.
#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <string_view>

#include "client_icd/loader/loader_interface.h"
#include "common/platform/windows/driver_library.h"

VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetInstanceProcAddr(VkInstance instance,
                                                                        const char* pName);
VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vk_icdGetPhysicalDeviceProcAddr(VkInstance instance,
                                                                              const char* pName);

VKREMOTE_EXPORT VkResult VKAPI_CALL vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* pVersion) {
  constexpr uint32_t kNewestInterface = 7;
  constexpr uint32_t kOldestInterface = 5;
  if (*pVersion < kOldestInterface) return VK_ERROR_INCOMPATIBLE_DRIVER;
  *pVersion = std::min(*pVersion, kNewestInterface);
  return VK_SUCCESS;
}

// Every function that could start a thread is found through this one.
VKREMOTE_EXPORT PFN_vkVoidFunction VKAPI_CALL vkremote_get_instance_proc_addr(VkInstance instance,
                                                                              const char* pName) {
  vkr::keep_this_library_loaded();
  const std::string_view name = pName != nullptr ? pName : "";
  if (name == "vk_icdNegotiateLoaderICDInterfaceVersion") {
    return reinterpret_cast<PFN_vkVoidFunction>(vk_icdNegotiateLoaderICDInterfaceVersion);
  }
  if (name == "vk_icdGetPhysicalDeviceProcAddr") {
    return reinterpret_cast<PFN_vkVoidFunction>(vk_icdGetPhysicalDeviceProcAddr);
  }
  return vk_icdGetInstanceProcAddr(instance, pName);
}
