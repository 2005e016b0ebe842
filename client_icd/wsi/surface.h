#pragma once

#include <array>

#include "client_icd/core/object.h"
#include "client_icd/wsi/display/frame_display.h"

namespace vkr::client {

inline constexpr std::array kSurfaceFormats{VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_B8G8R8A8_UNORM,
                                            VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_R8G8B8A8_UNORM};

// A swapchain can change between any of them from one present to the next.
inline constexpr std::array kPresentModes{VK_PRESENT_MODE_IMMEDIATE_KHR,
                                          VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR,
                                          VK_PRESENT_MODE_FIFO_RELAXED_KHR};

inline constexpr uint32_t kMostSwapchainImages = 16;

// What a surface shares with its swapchains.
struct SurfaceState {
  // Throws WindowLost.
  const Window& window() const {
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

  // Throws WindowLost.
  VkSurfaceCapabilitiesKHR capabilities(VkPhysicalDevice physical) const;

  const std::shared_ptr<SurfaceState> surface_state = std::make_shared<SurfaceState>();
};

// Fills the feature structs of the extensions that this folder implements.
void report_presentation_features(void* chain);

}  // namespace vkr::client
