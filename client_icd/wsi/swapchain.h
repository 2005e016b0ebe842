// A swapchain is ordinary images on the server, a sender there that reads them back, and a display
// here. The program synchronises its use, except for vkWaitForPresentKHR.
#pragma once

#include "client_icd/objects/device.h"
#include "client_icd/wsi/surface.h"

namespace vkr::client {

struct Swapchain : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SWAPCHAIN_KHR;

  struct Slot {
    VkImage image = VK_NULL_HANDLE;
    bool acquired = false;
    uint64_t number = 0;  // Of its last present.
    SyncPoint read_back;
  };

  Swapchain(Object& parent, const VkrSwapchainInfo& info);
  ~Swapchain() override;
  void attach() override;

  void start_display(FrameDisplay::Setup setup);
  void stop() override;

  // VK_SUCCESS, VK_SUBOPTIMAL_KHR if the window has another size, or an error that stays.
  VkResult status() const;

  // Warns unless the program holds this image.
  Slot& acquired_slot(uint32_t index);

  const codec::Size size;
  std::shared_ptr<SurfaceState> surface_state;
  VkPresentModeKHR mode = VK_PRESENT_MODE_FIFO_KHR;
  std::vector<Slot> slots;
  VkDeviceMemory memory = VK_NULL_HANDLE;  // Of all the images.
  VkDeviceSize image_pitch = 0;
  std::unique_ptr<FrameDisplay> display;

  // The work of the presents up to this id is complete, and the later presents with an id follow.
  // The monitor's lock guards both.
  uint64_t last_complete_id = 0;
  std::deque<std::pair<uint64_t, SyncPoint>> identified;

 private:
  const std::shared_ptr<class FrameInbox> inbox_;
};

}  // namespace vkr::client
