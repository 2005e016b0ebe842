// The entry points of VK_KHR_win32_surface.
#include "client_icd/wsi/surface.h"
#include "generated/client_calls.h"

namespace vkr::client::entry {

VkResult vkCreateWin32SurfaceKHR(VkInstance instance,
                                 const VkWin32SurfaceCreateInfoKHR* pCreateInfo,
                                 const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
  return create_surface(instance, pAllocator, pSurface,
                        [&] { return win32_window(pCreateInfo->hwnd); });
}

VkBool32 vkGetPhysicalDeviceWin32PresentationSupportKHR(VkPhysicalDevice physicalDevice,
                                                        uint32_t queueFamilyIndex) {
  return can_present(physicalDevice, queueFamilyIndex);
}

}  // namespace vkr::client::entry
