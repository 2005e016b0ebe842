#pragma once

#include "client_icd/wsi/swapchain.h"

namespace vkr::client {

// Fills the swapchain's slots. What it has made before a failure stays for destroy_images.
VkResult create_images(Swapchain& swapchain, const VkSwapchainCreateInfoKHR& info,
                       const VkAllocationCallbacks* allocator);

void destroy_images(Swapchain& swapchain, const VkAllocationCallbacks* allocator);

}  // namespace vkr::client
