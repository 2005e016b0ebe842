#include "tests/windows/swapchain.h"

#include "tests/support/canvas.h"

namespace vkr::test {
namespace {

Owned<VkSemaphore> binary_semaphore(const Gpu& gpu) {
  return gpu.create(vkCreateSemaphore, vkDestroySemaphore, {});
}

void change_layout(VkCommandBuffer commands, VkImage image, VkImageLayout from, VkImageLayout to) {
  const auto barrier = typed<VkImageMemoryBarrier>({
      .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
      .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
      .oldLayout = from,
      .newLayout = to,
      .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .image = image,
      .subresourceRange = kColourRange,
  });
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0,
                       0, nullptr, 0, nullptr, 1, &barrier);
}

}  // namespace

GpuOptions presenting(const char* extension) {
  return {.extensions = {VK_KHR_SWAPCHAIN_EXTENSION_NAME},
          .instance = std::make_shared<Instance>(std::vector{
              VK_KHR_SURFACE_EXTENSION_NAME, VK_KHR_GET_SURFACE_CAPABILITIES_2_EXTENSION_NAME,
              VK_EXT_SURFACE_MAINTENANCE_1_EXTENSION_NAME, extension})};
}

Surface::Surface(const Gpu& gpu, TestWindow& window)
    : instance_(*gpu.instance()), handle_(window.create_surface(instance_)) {}

Surface::Surface(const Gpu& gpu) : instance_(*gpu.instance()) {
  const auto info = typed<VkHeadlessSurfaceCreateInfoEXT>();
  VK_CHECK(vkCreateHeadlessSurfaceEXT(instance_, &info, nullptr, &handle_));
}

Surface::~Surface() { vkDestroySurfaceKHR(instance_, handle_, nullptr); }

VkSwapchainCreateInfoKHR swapchain_info(VkSurfaceKHR surface, codec::Size size) {
  return typed<VkSwapchainCreateInfoKHR>({
      .surface = surface,
      .minImageCount = 4,
      .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
      .imageExtent = {size.width, size.height},
      .imageArrayLayers = 1,
      .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
      .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
      .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
      .presentMode = VK_PRESENT_MODE_FIFO_KHR,
  });
}

Swapchain::Swapchain(const Gpu& gpu, const VkSwapchainCreateInfoKHR& info, uint32_t extra_rows)
    : gpu_(gpu),
      extent_(info.imageExtent),
      source_(gpu, VkDeviceSize{4} * extent_.width * (extent_.height + extra_rows),
              VK_BUFFER_USAGE_TRANSFER_SRC_BIT),
      spare_(binary_semaphore(gpu)),
      handle_(gpu.create(vkCreateSwapchainKHR, vkDestroySwapchainKHR, info)) {
  for (VkImage image : enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{gpu}, handle_.get())) {
    images_.push_back({image, binary_semaphore(gpu), binary_semaphore(gpu),
                       gpu.fence(VK_FENCE_CREATE_SIGNALED_BIT), gpu.allocate()});
  }
}

Swapchain::~Swapchain() { vkQueueWaitIdle(gpu_.queue()); }

void Swapchain::load(const Pixels& pixels) {
  for (const Image& image : images_) gpu_.wait(image.idle);
  source_.write(pixels.data(), pixels.size() * sizeof(uint32_t));
}

VkResult Swapchain::acquire(uint32_t& index, uint64_t timeout) {
  const VkResult result =
      vkAcquireNextImageKHR(gpu_, handle_, timeout, spare_, VK_NULL_HANDLE, &index);
  if (result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR) {
    gpu_.wait(images_.at(index).idle);
    std::swap(spare_, images_[index].acquired);
  }
  return result;
}

void Swapchain::acquire_and_wait(uint32_t& index) {
  const auto fence = gpu_.fence();
  VK_CHECK(vkAcquireNextImageKHR(gpu_, handle_, kTimeout, spare_, fence, &index));
  gpu_.wait(fence);
  std::swap(spare_, images_.at(index).acquired);
}

VkSemaphore Swapchain::draw(uint32_t index, VkImage alias) {
  const Image& image = images_.at(index);
  gpu_.wait(image.idle);
  VkImage target = alias != VK_NULL_HANDLE ? alias : image.handle;
  record(image.commands, [&](VkCommandBuffer commands) {
    const VkImageLayout layout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;
    const VkBufferImageCopy region{.bufferOffset = VkDeviceSize{4} * extent_.width * first_row_,
                                   .imageSubresource = kColourLayer,
                                   .imageExtent = {extent_.width, extent_.height, 1}};
    change_layout(commands, target, VK_IMAGE_LAYOUT_UNDEFINED, layout);
    vkCmdCopyBufferToImage(commands, source_, target, layout, 1, &region);
    change_layout(commands, target, layout, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
  });
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_TRANSFER_BIT;
  const auto batch = typed<VkSubmitInfo>({
      .waitSemaphoreCount = 1,
      .pWaitSemaphores = image.acquired.address(),
      .pWaitDstStageMask = &stage,
      .commandBufferCount = 1,
      .pCommandBuffers = &image.commands,
      .signalSemaphoreCount = 1,
      .pSignalSemaphores = image.drawn.address(),
  });
  VK_CHECK(vkResetFences(gpu_, 1, image.idle.address()));
  VK_CHECK(vkQueueSubmit(gpu_.queue(), 1, &batch, image.idle));
  return image.drawn;
}

VkResult Swapchain::present(uint32_t index, const void* next, VkImage alias) {
  VkSemaphore drawn = draw(index, alias);
  const auto info = typed<VkPresentInfoKHR>({
      .pNext = next,
      .waitSemaphoreCount = 1,
      .pWaitSemaphores = &drawn,
      .swapchainCount = 1,
      .pSwapchains = handle_.address(),
      .pImageIndices = &index,
  });
  return vkQueuePresentKHR(gpu_.queue(), &info);
}

VkResult Swapchain::show(const void* next) {
  uint32_t index = 0;
  const VkResult acquired = acquire(index);
  if (acquired != VK_SUCCESS && acquired != VK_SUBOPTIMAL_KHR) return acquired;
  const VkResult presented = present(index, next);
  return acquired != VK_SUCCESS ? acquired : presented;
}

}  // namespace vkr::test
