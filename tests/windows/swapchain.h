#pragma once

#include "tests/support/buffer.h"
#include "tests/windows/window.h"

namespace vkr::test {

// An instance and a device that can present to surfaces of the kind that `extension` names.
GpuOptions presenting(const char* extension);

class Surface {
 public:
  Surface(const Gpu& gpu, TestWindow& window);
  explicit Surface(const Gpu& gpu);  // Headless.
  ~Surface();
  Surface(const Surface&) = delete;
  Surface& operator=(const Surface&) = delete;

  operator VkSurfaceKHR() const { return handle_; }

 private:
  VkInstance instance_;
  VkSurfaceKHR handle_ = VK_NULL_HANDLE;
};

VkSwapchainCreateInfoKHR swapchain_info(VkSurfaceKHR surface, codec::Size size);

// Presents pictures by copying them into the swapchain's images.
class Swapchain {
 public:
  // Pictures may be taller than the images by `extra_rows`.
  Swapchain(const Gpu& gpu, const VkSwapchainCreateInfoKHR& info, uint32_t extra_rows = 0);
  ~Swapchain();

  operator VkSwapchainKHR() const { return handle_; }
  void leak() { handle_.release(); }
  size_t image_count() const { return images_.size(); }

  // Sets what draw() copies. The bytes go into the image as they are.
  void load(const Pixels& pixels);
  void scroll_to(uint32_t row) { first_row_ = row; }

  VkResult acquire(uint32_t& index, uint64_t timeout = kTimeout);

  // With a fence too, and waits for that alone.
  void acquire_and_wait(uint32_t& index);

  // Submits the copy, to `alias` if one is given. Returns the semaphore for the present.
  VkSemaphore draw(uint32_t index, VkImage alias = VK_NULL_HANDLE);

  // Draws and presents an acquired image.
  VkResult present(uint32_t index, const void* next = nullptr, VkImage alias = VK_NULL_HANDLE);

  // Acquires, draws and presents. Returns the first result that is not VK_SUCCESS.
  VkResult show(const void* next = nullptr);

 private:
  struct Image {
    VkImage handle;
    Owned<VkSemaphore> acquired;
    Owned<VkSemaphore> drawn;
    Owned<VkFence> idle;
    VkCommandBuffer commands;
  };

  const Gpu& gpu_;
  VkExtent2D extent_;
  Buffer source_;
  uint32_t first_row_ = 0;
  Owned<VkSemaphore> spare_;
  std::vector<Image> images_;
  Owned<VkSwapchainKHR> handle_;
};

}  // namespace vkr::test
