// The entry points of X11 and Wayland.
#include "client_icd/wsi/surface.h"
#include "generated/client_calls.h"

namespace vkr::client::entry {

VkResult vkCreateXcbSurfaceKHR(VkInstance instance, const VkXcbSurfaceCreateInfoKHR* pCreateInfo,
                               const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
  return create_surface(instance, pAllocator, pSurface,
                        [&] { return x11_window(pCreateInfo->connection, pCreateInfo->window); });
}

VkResult vkCreateXlibSurfaceKHR(VkInstance instance, const VkXlibSurfaceCreateInfoKHR* pCreateInfo,
                                const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
  return create_surface(instance, pAllocator, pSurface, [&] {
    return x11_window(connection_of(pCreateInfo->dpy), static_cast<uint32_t>(pCreateInfo->window));
  });
}

VkResult vkCreateWaylandSurfaceKHR(VkInstance instance,
                                   const VkWaylandSurfaceCreateInfoKHR* pCreateInfo,
                                   const VkAllocationCallbacks* pAllocator,
                                   VkSurfaceKHR* pSurface) {
  return create_surface(instance, pAllocator, pSurface,
                        [&] { return wayland_window(pCreateInfo->display, pCreateInfo->surface); });
}

VkBool32 vkGetPhysicalDeviceXcbPresentationSupportKHR(VkPhysicalDevice physicalDevice,
                                                      uint32_t queueFamilyIndex,
                                                      xcb_connection_t* connection,
                                                      xcb_visualid_t visual_id) {
  return can_present(physicalDevice, queueFamilyIndex) && x11_visual_usable(connection, visual_id);
}

VkBool32 vkGetPhysicalDeviceXlibPresentationSupportKHR(VkPhysicalDevice physicalDevice,
                                                       uint32_t queueFamilyIndex, Display* dpy,
                                                       VisualID visualID) {
  return entry::vkGetPhysicalDeviceXcbPresentationSupportKHR(
      physicalDevice, queueFamilyIndex, connection_of(dpy), static_cast<uint32_t>(visualID));
}

VkBool32 vkGetPhysicalDeviceWaylandPresentationSupportKHR(VkPhysicalDevice physicalDevice,
                                                          uint32_t queueFamilyIndex,
                                                          wl_display* /*display*/) {
  return can_present(physicalDevice, queueFamilyIndex);
}

}  // namespace vkr::client::entry
