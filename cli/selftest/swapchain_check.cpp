
#include "cli/selftest/checks.h"

namespace vkr::cli::selftest {
namespace {

// Clears the image to a blue, and copies its first pixel.
void paint(VkCommandBuffer commands, VkImage image, uint32_t blue, VkBuffer corner) {
  constexpr VkImageSubresourceRange kAll{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
  const auto change_layout = [&](VkImageLayout from, VkImageLayout to) {
    const VkImageMemoryBarrier barrier{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       nullptr,
                                       VK_ACCESS_MEMORY_WRITE_BIT,
                                       VK_ACCESS_MEMORY_WRITE_BIT,
                                       from,
                                       to,
                                       VK_QUEUE_FAMILY_IGNORED,
                                       VK_QUEUE_FAMILY_IGNORED,
                                       image,
                                       kAll};
    LOADER(vkCmdPipelineBarrier)
    (commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0,
     nullptr, 0, nullptr, 1, &barrier);
  };
  const VkClearColorValue colour{{0, 0, static_cast<float>(blue) / 255, 1}};
  const VkBufferImageCopy pixel{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .imageExtent = {1, 1, 1}};
  change_layout(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
  LOADER(vkCmdClearColorImage)(commands, image, VK_IMAGE_LAYOUT_GENERAL, &colour, 1, &kAll);
  Gpu::barrier(commands);
  LOADER(vkCmdCopyImageToBuffer)(commands, image, VK_IMAGE_LAYOUT_GENERAL, corner, 1, &pixel);
  change_layout(VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
}

}  // namespace

Rates check_swapchain(Gpu& gpu) {
  constexpr uint32_t kFrames = 20;
  const VkHeadlessSurfaceCreateInfoEXT headless{VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
  const auto create_surface = reinterpret_cast<PFN_vkCreateHeadlessSurfaceEXT>(
      LOADER(vkGetInstanceProcAddr)(gpu.instance, "vkCreateHeadlessSurfaceEXT"));
  VkSurfaceKHR surface = VK_NULL_HANDLE;
  require_success(create_surface(gpu.instance, &headless, nullptr, &surface),
                  "vkCreateHeadlessSurfaceEXT");
  gpu.at_end([&gpu, surface] { LOADER(vkDestroySurfaceKHR)(gpu.instance, surface, nullptr); });
  VkSwapchainKHR swapchain =
      gpu.create(LOADER(vkCreateSwapchainKHR), LOADER(vkDestroySwapchainKHR),
                 {VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                  nullptr,
                  0,
                  surface,
                  3,
                  VK_FORMAT_B8G8R8A8_UNORM,
                  VK_COLOR_SPACE_SRGB_NONLINEAR_KHR,
                  {1280, 720},
                  1,
                  VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                  VK_SHARING_MODE_EXCLUSIVE,
                  0,
                  nullptr,
                  VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                  VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                  VK_PRESENT_MODE_IMMEDIATE_KHR});
  uint32_t count = 0;
  CHECKED(vkGetSwapchainImagesKHR, gpu.device, swapchain, &count, nullptr);
  std::vector<VkImage> images(count);
  CHECKED(vkGetSwapchainImagesKHR, gpu.device, swapchain, &count, images.data());
  const uint32_t family = gpu.family_with(VK_QUEUE_GRAPHICS_BIT);
  const Gpu::Buffer corner = gpu.host_buffer(sizeof(uint32_t));
  const double time = seconds_of([&] {
    for (uint32_t frame = 1; frame <= kFrames; ++frame) {
      VkFence acquired = gpu.create(LOADER(vkCreateFence), LOADER(vkDestroyFence),
                                    {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
      uint32_t index = 0;
      CHECKED(vkAcquireNextImageKHR, gpu.device, swapchain, Gpu::kPatienceNanos, VK_NULL_HANDLE,
              acquired, &index);
      CHECKED(vkWaitForFences, gpu.device, 1, &acquired, VK_TRUE, Gpu::kPatienceNanos);
      gpu.run(family, [&](VkCommandBuffer commands) {
        paint(commands, images.at(index), frame, corner.handle);
      });
      expect_words(corner.words, [frame](uint32_t /*index*/) { return 0xff000000 | frame; });
      const VkPresentInfoKHR present{
          VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 0, nullptr, 1, &swapchain, &index};
      CHECKED(vkQueuePresentKHR, gpu.queue(family), &present);
    }
  });
  return {{"frames/s", kFrames / time}};
}

}  // namespace vkr::cli::selftest
