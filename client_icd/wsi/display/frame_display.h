// One swapchain's frames on the client, from the present to the window.
//
// A present is in flight until its frame is shown or dropped. Limiting their number to what one
// round trip holds, plus two, keeps every stage busy and every queue short, whichever of the GPU,
// the link or the display is the slowest.
#pragma once

#include <vulkan/vulkan_core.h>

#include <deque>
#include <map>

#include "client_icd/wsi/display/link_control.h"
#include "client_icd/wsi/window/window.h"
#include "common/wire/messages.h"

namespace vkr::client {

// Whether a newer frame may replace one of this mode.
inline bool droppable(VkPresentModeKHR mode) {
  return mode == VK_PRESENT_MODE_MAILBOX_KHR || mode == VK_PRESENT_MODE_IMMEDIATE_KHR;
}

// Shared by the swapchains of a window, so that a late frame of an old one never covers a new
// one's.
struct WindowTurn {
  LeafMutex mutex;
  uint64_t newest_shown = 0;
};

class FrameDisplay {
 public:
  struct Setup {
    codec::Size size;
    std::unique_ptr<Output> output;
    bool visible = true;
    std::shared_ptr<WindowTurn> turn;
    uint64_t generation = 0;  // Greater for each newer swapchain of the window.
    CodecChoice codec = CodecChoice::kAuto;
    LinkControl::Knowledge knowledge;
    LinkControl::Send send_feedback;  // Must not throw.
    LinkControl::Warn warn;
    std::function<void(bool video, codec::Duration since_present)> count_shown;
  };

  explicit FrameDisplay(Setup setup);
  ~FrameDisplay();

  // Tells the server's sender to begin, once its messages can reach `receive`.
  void start();

  // Notes a present that is about to go to the server, and returns its number. An id of 0 is none.
  uint64_t add_present(VkPresentModeKHR mode, uint64_t id);

  // Takes a message from the server. Never blocks.
  void receive(const pb::Frame& piece);

  // Makes every wait return this error, unless there has been one already.
  void fail(VkResult error, const std::string& reason = "");

  // VK_SUCCESS or the first error. Its reason is only logged here, where the program learns of it:
  // many programs close their window with frames still on the way.
  VkResult status();

  // Each returns VK_SUCCESS, the first error or VK_TIMEOUT. The greatest time means no deadline.
  VkResult wait_for_room(codec::Time deadline);
  VkResult wait_for_id(uint64_t id, codec::Time deadline);
  VkResult wait_until_idle(codec::Time deadline);

  // See Output. A failure becomes the status.
  void commit();
  bool shows_at_commit() const { return setup_.output->shows_at_commit(); }

  LinkControl::Knowledge knowledge() const { return control_.knowledge(); }

 private:
  using Lock = std::unique_lock<Mutex<LockRank::kFrameDisplay>>;

  struct Present {
    VkPresentModeKHR mode = VK_PRESENT_MODE_IMMEDIATE_KHR;
    uint64_t id = 0;  // The last one given, by this present or before it.
    codec::Time time;
    bool arrived = false;
  };

  struct Frame {
    uint64_t number = 0;
    bool video = false;
    Present present;
    std::string data;
  };

  void accept(const pb::Frame& piece, codec::Time now);
  void settle(uint64_t number, codec::Time now);
  bool has_room() const;
  VkResult wait(codec::Time deadline, const std::function<bool()>& done);

  void run();
  std::optional<Frame> take(bool only_replacement);
  void decode(const Frame& frame);
  void show(Frame frame);

  const Setup setup_;
  LinkControl control_;

  // Only the thread uses these. They are made on first use.
  std::optional<codec::Picture> picture_;
  std::unique_ptr<codec::Decoder> tiles_;
  std::unique_ptr<codec::Decoder> video_;

  mutable Mutex<LockRank::kFrameDisplay> mutex_;
  Condition frame_ready_;
  Condition progress_;
  VkResult status_ = VK_SUCCESS;
  std::string untold_reason_;
  std::map<uint64_t, Present> in_flight_;
  uint64_t presents_ = 0;
  Present last_present_;
  uint64_t shown_id_ = 0;
  std::optional<Frame> incoming_;
  std::deque<Frame> ready_;
  codec::Time settled_at_;
  codec::Duration refresh_interval_;
  codec::Duration frame_interval_;  // How often presents have been settling.
  bool stopping_ = false;

  std::thread thread_;
};

}  // namespace vkr::client
