#pragma once

#include <array>
#include <functional>

#include "client_icd/core/object.h"
#include "client_icd/wsi/display/frame_display.h"

namespace vkr::client {

inline constexpr VkFormat kDeepColourFormat = VK_FORMAT_A2R10G10B10_UNORM_PACK32;

// A swapchain can change between any of them from one present to the next.
inline constexpr std::array kPresentModes{VK_PRESENT_MODE_IMMEDIATE_KHR,
                                          VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR,
                                          VK_PRESENT_MODE_FIFO_RELAXED_KHR};

inline constexpr uint32_t kMostSwapchainImages = 16;

// What a surface shares with its swapchains.
struct SurfaceState {
  // Throws WindowLost.
  Window& window() const {
    if (!opened) throw WindowLost(problem);
    return *opened;
  }

  std::unique_ptr<Window> opened;
  std::string problem;       // Why there is no window.
  Id current_swapchain = 0;  // The one that is not retired.
  WindowTurn turn;
};

struct Surface : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SURFACE_KHR;

  // Both throw WindowLost.
  VkSurfaceCapabilitiesKHR capabilities(VkPhysicalDevice physical) const;
  std::vector<VkFormat> formats(VkPhysicalDevice physical) const;

  const std::shared_ptr<SurfaceState> surface_state = std::make_shared<SurfaceState>();
};

// `open` may throw WindowLost.
VkResult create_surface(VkInstance instance, const VkAllocationCallbacks* allocator,
                        VkSurfaceKHR* handle, const std::function<std::unique_ptr<Window>()>& open);

bool can_present(VkPhysicalDevice physical, uint32_t family);

// Fills the feature structs of the extensions that this folder implements.
void report_presentation_features(void* chain);

}  // namespace vkr::client
