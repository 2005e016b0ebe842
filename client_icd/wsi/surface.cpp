#include "client_icd/wsi/surface.h"

#include "client_icd/core/chained.h"
#include "client_icd/core/enumerate.h"
#include "client_icd/objects/physical_device.h"
#include "common/codec/feedback.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

constexpr VkExtent2D kAnyExtent{UINT32_MAX, UINT32_MAX};

const Window& window_of(VkSurfaceKHR surface) {
  return as<Surface>(surface).surface_state->window();
}

VkSurfaceFormatKHR with_colour_space(VkFormat format) {
  return {format, VK_COLOR_SPACE_SRGB_NONLINEAR_KHR};
}

// The mode that was asked about comes first, so that it is there however short the array is.
void list_compatible_modes(const VkSurfacePresentModeEXT* asked,
                           VkSurfacePresentModeCompatibilityEXT& compatible) {
  auto modes = kPresentModes;
  auto* found = asked ? std::ranges::find(modes, asked->presentMode) : modes.end();
  if (found != modes.end()) std::swap(*found, modes.front());
  enumerate(modes, &compatible.presentModeCount, compatible.pPresentModes);
}

}  // namespace

// The loader makes each surface with every driver, and fails them all if one fails. So a missing
// library is only reported when the surface is used with this one.
VkResult create_surface(VkInstance instance, const VkAllocationCallbacks* allocator,
                        VkSurfaceKHR* handle,
                        const std::function<std::unique_ptr<Window>()>& open) {
  auto surface = make_object<Surface>(&as<Instance>(instance), Surface::kType, allocator);
  surface->client_only = true;
  try {
    surface->surface_state->opened = open();
  } catch (const WindowLost& error) {
    surface->surface_state->problem = error.what();
  }
  *handle = surface.release()->handle<VkSurfaceKHR>();
  return VK_SUCCESS;
}

// A present is a copy on the queue.
bool can_present(VkPhysicalDevice physical, uint32_t family) {
  const auto families = as<PhysicalDevice>(physical).queue_families();
  return family < families.size() && (families[family].queueFamilyProperties.queueFlags &
                                      (VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT)) != 0;
}

VkSurfaceCapabilitiesKHR Surface::capabilities(VkPhysicalDevice physical) const {
  const auto& gpu = as<PhysicalDevice>(physical);
  const uint32_t longest =
      std::min(gpu.properties().limits.maxImageDimension2D, codec::kLongestSide);
  VkSurfaceCapabilitiesKHR result{
      .minImageCount = 2,
      .maxImageCount = kMostSwapchainImages,
      .currentExtent = kAnyExtent,
      .minImageExtent = {1, 1},
      .maxImageExtent = {longest, longest},
      .maxImageArrayLayers = 1,
      .supportedTransforms = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
      .currentTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
      .supportedCompositeAlpha =
          VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR,
      .supportedUsageFlags = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                             VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_STORAGE_BIT |
                             VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT |
                             VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT,
  };
  if (const auto size = surface_state->window().size()) {
    result.currentExtent = result.minImageExtent =
        result.maxImageExtent = {size->width, size->height};
  }
  if (surface_state->window().blends()) {
    result.supportedCompositeAlpha |= VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR;
  }
  if (gpu.capabilities.satisfy(VK_EXT_ATTACHMENT_FEEDBACK_LOOP_LAYOUT_EXTENSION_NAME)) {
    result.supportedUsageFlags |= VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
  }
  return result;
}

std::vector<VkFormat> Surface::formats(VkPhysicalDevice physical) const {
  std::vector all{VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_R8G8B8A8_SRGB,
                  VK_FORMAT_R8G8B8A8_UNORM};
  const auto& gpu = as<PhysicalDevice>(physical);
  const bool renders =
      gpu.format_properties(kDeepColourFormat).formatProperties.optimalTilingFeatures &
      VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT;
  if (session->deep_colour && renders && surface_state->window().deep_colour())
    all.insert(all.begin(), kDeepColourFormat);
  return all;
}

void report_presentation_features(void* chain) {
  if (auto* features = chained<VkPhysicalDevicePresentIdFeaturesKHR>(
          chain, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR)) {
    features->presentId = VK_TRUE;
  }
  if (auto* features = chained<VkPhysicalDevicePresentWaitFeaturesKHR>(
          chain, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR)) {
    features->presentWait = VK_TRUE;
  }
  if (auto* features = chained<VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT>(
          chain, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT)) {
    features->swapchainMaintenance1 = VK_TRUE;
  }
}

namespace entry {

VkResult vkCreateHeadlessSurfaceEXT(VkInstance instance,
                                    const VkHeadlessSurfaceCreateInfoEXT* /*pCreateInfo*/,
                                    const VkAllocationCallbacks* pAllocator,
                                    VkSurfaceKHR* pSurface) {
  return create_surface(instance, pAllocator, pSurface, headless_window);
}

void vkDestroySurfaceKHR(VkInstance instance, VkSurfaceKHR surface,
                         const VkAllocationCallbacks* /*pAllocator*/) {
  take_for_destroy(as<Instance>(instance), surface, Surface::kType);
}

VkResult vkGetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice physicalDevice,
                                              uint32_t queueFamilyIndex, VkSurfaceKHR surface,
                                              VkBool32* pSupported) {
  *pSupported = can_present(physicalDevice, queueFamilyIndex) && window_of(surface).usable();
  return VK_SUCCESS;
}

VkResult vkGetPhysicalDeviceSurfaceCapabilitiesKHR(VkPhysicalDevice physicalDevice,
                                                   VkSurfaceKHR surface,
                                                   VkSurfaceCapabilitiesKHR* pSurfaceCapabilities) {
  *pSurfaceCapabilities = as<Surface>(surface).capabilities(physicalDevice);
  return VK_SUCCESS;
}

VkResult vkGetPhysicalDeviceSurfaceCapabilities2KHR(
    VkPhysicalDevice physicalDevice, const VkPhysicalDeviceSurfaceInfo2KHR* pSurfaceInfo,
    VkSurfaceCapabilities2KHR* pSurfaceCapabilities) {
  VkSurfaceCapabilitiesKHR& core = pSurfaceCapabilities->surfaceCapabilities;
  core = as<Surface>(pSurfaceInfo->surface).capabilities(physicalDevice);
  void* chain = pSurfaceCapabilities->pNext;
  if (auto* protection = chained<VkSurfaceProtectedCapabilitiesKHR>(
          chain, VK_STRUCTURE_TYPE_SURFACE_PROTECTED_CAPABILITIES_KHR)) {
    protection->supportsProtected = VK_FALSE;
  }
  if (auto* scaling = chained<VkSurfacePresentScalingCapabilitiesEXT>(
          chain, VK_STRUCTURE_TYPE_SURFACE_PRESENT_SCALING_CAPABILITIES_EXT)) {
    *scaling = {scaling->sType, scaling->pNext, 0, 0, 0, core.minImageExtent, core.maxImageExtent};
  }
  if (auto* compatible = chained<VkSurfacePresentModeCompatibilityEXT>(
          chain, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_COMPATIBILITY_EXT)) {
    list_compatible_modes(chained<VkSurfacePresentModeEXT>(
                              pSurfaceInfo->pNext, VK_STRUCTURE_TYPE_SURFACE_PRESENT_MODE_EXT),
                          *compatible);
  }
  return VK_SUCCESS;
}

VkResult vkGetPhysicalDeviceSurfaceFormatsKHR(VkPhysicalDevice physicalDevice, VkSurfaceKHR surface,
                                              uint32_t* pSurfaceFormatCount,
                                              VkSurfaceFormatKHR* pSurfaceFormats) {
  return enumerate(as<Surface>(surface).formats(physicalDevice), pSurfaceFormatCount,
                   pSurfaceFormats,
                   [](VkFormat format, auto& out) { out = with_colour_space(format); });
}

VkResult vkGetPhysicalDeviceSurfaceFormats2KHR(VkPhysicalDevice physicalDevice,
                                               const VkPhysicalDeviceSurfaceInfo2KHR* pSurfaceInfo,
                                               uint32_t* pSurfaceFormatCount,
                                               VkSurfaceFormat2KHR* pSurfaceFormats) {
  return enumerate(as<Surface>(pSurfaceInfo->surface).formats(physicalDevice), pSurfaceFormatCount,
                   pSurfaceFormats, [](VkFormat format, auto& out) {
                     out.surfaceFormat = with_colour_space(format);
                   });
}

VkResult vkGetPhysicalDeviceSurfacePresentModesKHR(VkPhysicalDevice /*physicalDevice*/,
                                                   VkSurfaceKHR /*surface*/,
                                                   uint32_t* pPresentModeCount,
                                                   VkPresentModeKHR* pPresentModes) {
  return enumerate(kPresentModes, pPresentModeCount, pPresentModes);
}

VkResult vkGetPhysicalDevicePresentRectanglesKHR(VkPhysicalDevice /*physicalDevice*/,
                                                 VkSurfaceKHR surface, uint32_t* pRectCount,
                                                 VkRect2D* pRects) {
  VkRect2D whole{.extent = kAnyExtent};
  try {
    if (const auto size = window_of(surface).size()) whole.extent = {size->width, size->height};
  } catch (const WindowLost&) {
    whole.extent = {};  // This command has no error for that.
  }
  return enumerate(std::array{whole}, pRectCount, pRects);
}

// Each device is a group of its own.
VkResult vkGetDeviceGroupPresentCapabilitiesKHR(
    VkDevice /*device*/, VkDeviceGroupPresentCapabilitiesKHR* pDeviceGroupPresentCapabilities) {
  auto& out = *pDeviceGroupPresentCapabilities;
  out = {out.sType, out.pNext, {1}, VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR};
  return VK_SUCCESS;
}

VkResult vkGetDeviceGroupSurfacePresentModesKHR(VkDevice /*device*/, VkSurfaceKHR /*surface*/,
                                                VkDeviceGroupPresentModeFlagsKHR* pModes) {
  *pModes = VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR;
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
