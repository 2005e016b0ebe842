#pragma once

#include "client_icd/wsi/swapchain.h"

namespace vkr::client {

// Fills the swapchain's slots. What it has made before a failure stays for destroy_images.
VkResult create_images(Swapchain& swapchain, const VkSwapchainCreateInfoKHR& info,
                       const VkAllocationCallbacks* allocator);

void destroy_images(Swapchain& swapchain, const VkAllocationCallbacks* allocator);

// What an image that is bound to a swapchain's memory is created with.
VkImageCreateInfo presentable(VkImageCreateInfo info);

// Gives a binding that names a swapchain's image the memory of that image.
VkBindImageMemoryInfo with_swapchain_memory(const Device& device, VkBindImageMemoryInfo info);

}  // namespace vkr::client
