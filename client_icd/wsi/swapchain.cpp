#include "client_icd/wsi/swapchain.h"

#include "client_icd/core/enumerate.h"
#include "client_icd/wsi/swapchain_images.h"
#include "common/base/text.h"
#include "common/platform/environment.h"
#include "generated/client_calls.h"

namespace vkr::client {

// The receiving thread's way to a display. It may outlive the display, but never owns it: ending a
// display waits for threads that send.
class FrameInbox : public PushTarget {
 public:
  void connect(FrameDisplay* display) {
    const std::lock_guard lock(mutex_);
    display_ = display;
  }

  void take_frame(const pb::Frame& piece) override {
    const std::lock_guard lock(mutex_);
    if (display_) display_->receive(piece);
  }

  void session_lost() override {
    const std::lock_guard lock(mutex_);
    if (display_) display_->fail(VK_ERROR_DEVICE_LOST);
  }

 private:
  Mutex<LockRank::kFrameInbox> mutex_;
  FrameDisplay* display_ = nullptr;
};

namespace {

using namespace std::chrono_literals;

// How long destroying a swapchain waits for its last frames to be shown.
constexpr Clock::duration kLongestDrain = 1s;

void check_request(const Device& device, const VkSwapchainCreateInfoKHR& info) {
  const auto refuse = [](const std::string& rule) {
    throw Refusal(rule, VK_ERROR_INITIALIZATION_FAILED);
  };
  const auto [width, height] = info.imageExtent;
  if (std::min(width, height) == 0 || std::max(width, height) > codec::kLongestSide) {
    refuse(concat("images cannot be ", width, "x", height,
                  " pixels (VUID-VkSwapchainCreateInfoKHR-imageExtent-01689)"));
  }
  if (std::ranges::count(
          as<Surface>(info.surface).formats(device.physical.handle<VkPhysicalDevice>()),
          info.imageFormat) == 0) {
    refuse(concat("the surface does not offer the format ", static_cast<int>(info.imageFormat),
                  " (VUID-VkSwapchainCreateInfoKHR-imageFormat-01273)"));
  }
  if (info.minImageCount == 0 || info.minImageCount > kMostSwapchainImages) {
    refuse(concat("a swapchain cannot have ", info.minImageCount,
                  " images (VUID-VkSwapchainCreateInfoKHR-minImageCount-01272)"));
  }
  if (std::ranges::count(kPresentModes, info.presentMode) == 0) {
    refuse(concat("the surface does not offer the present mode ",
                  static_cast<int>(info.presentMode),
                  " (VUID-VkSwapchainCreateInfoKHR-presentMode-01281)"));
  }
}

CodecChoice codec_setting(const Options& options) {
  const std::string name = variable("VKREMOTE_CODEC");
  if (name == "lossless") return CodecChoice::kLossless;
  if (name == "video") return CodecChoice::kVideo;
  if (!name.empty() && name != "auto") {
    options.log(LogLevel::kWarning,
                concat("VKREMOTE_CODEC is '", printable(name), "'. Use auto, lossless or video."));
  }
  return CodecChoice::kAuto;
}

void send_feedback(const Swapchain& swapchain, const codec::Feedback& feedback) {
  const VkrFrameFeedback message{feedback.received_bytes, feedback.window_bytes,
                                 static_cast<uint64_t>(feedback.budget.bytes_per_second),
                                 static_cast<float>(feedback.budget.frames_per_second),
                                 static_cast<uint32_t>(feedback.method)};
  const Command interrupted = current_entry();
  enter(Command::vkrSteerFrames);
  try {
    remote::vkrSteerFrames(swapchain.device->handle<VkDevice>(), swapchain.handle<VkSwapchainKHR>(),
                           &message);
    swapchain.session->connection.flush();
  } catch (const SessionLost&) {
    // The inbox tells the display.
  } catch (const std::exception& error) {
    swapchain.session->connection.abandon(
        concat("cannot steer a swapchain's frames: ", error.what()));
  }
  enter(interrupted);
}

void destroy(Swapchain& swapchain, const VkAllocationCallbacks* allocator) {
  swapchain.stop();
  destroy_images(swapchain, allocator);
  remote::vkDestroySwapchainKHR(swapchain.device->handle<VkDevice>(),
                                swapchain.handle<VkSwapchainKHR>(), allocator);
}

}  // namespace

Swapchain::Swapchain(Object& /*parent*/, const VkrSwapchainInfo& info)
    : size{info.extent.width, info.extent.height}, inbox_(std::make_shared<FrameInbox>()) {
  client_only = true;  // The server's driver has no such object to name.
}

void Swapchain::attach() { session->pushes.add(id, inbox_); }

Swapchain::~Swapchain() {
  if (!session) return;
  stop();
  session->pushes.remove(id);
  if (surface_state && surface_state->current_swapchain == id) surface_state->current_swapchain = 0;
}

void Swapchain::start_display(FrameDisplay::Setup setup) {
  setup.size = size;
  setup.turn = {surface_state, &surface_state->turn};
  setup.generation = id;
  setup.send_feedback = [this](const auto& feedback) { send_feedback(*this, feedback); };
  setup.warn = [this](const std::string& text) { session->options.log(LogLevel::kWarning, text); };
  setup.count_shown = [this](bool video, Clock::duration latency) {
    session->stats.shown.count(video, latency);
  };
  display = std::make_unique<FrameDisplay>(std::move(setup));
  inbox_->connect(display.get());
  session->throw_if_lost();
  display->start();
}

void Swapchain::stop() {
  if (session->forked()) {
    // Its threads and locks are the parent's.
    [[maybe_unused]] const FrameDisplay* left = display.release();
    return;
  }
  inbox_->connect(nullptr);
  display.reset();
}

VkResult Swapchain::status() const {
  session->throw_if_lost();
  try {
    const Window& window = surface_state->window();
    const bool unchanged = session->options.window_size_prefetch && window.just_had_size(size);
    const auto window_size = unchanged ? size : window.size();
    const VkResult result = display->status();
    return result == VK_SUCCESS && window_size.value_or(size) != size ? VK_SUBOPTIMAL_KHR : result;
  } catch (const WindowLost& error) {
    display->fail(VK_ERROR_SURFACE_LOST_KHR, error.what());
    return display->status();
  }
}

Swapchain::Slot& Swapchain::acquired_slot(uint32_t index) {
  if (index >= slots.size())
    throw Fault(concat("VkSwapchainKHR ", hex(id), " has no image ", index));
  if (!slots[index].acquired) session->warn_once("the image is not acquired");
  return slots[index];
}

namespace entry {

VkResult vkCreateSwapchainKHR(VkDevice device, const VkSwapchainCreateInfoKHR* pCreateInfo,
                              const VkAllocationCallbacks* pAllocator, VkSwapchainKHR* pSwapchain) {
  const VkSwapchainCreateInfoKHR& info = *pCreateInfo;
  const auto& self = as<Device>(device);
  self.session->throw_if_lost();
  const std::shared_ptr<SurfaceState>& surface_state = as<Surface>(info.surface).surface_state;
  FrameDisplay::Setup setup;
  if (info.oldSwapchain) {
    // It is retired even if this call fails.
    const auto& old = as<Swapchain>(info.oldSwapchain, self);
    if (old.surface_state->current_swapchain == old.id) old.surface_state->current_swapchain = 0;
    setup.knowledge = old.display->knowledge();
  }
  check_request(self, info);
  if (surface_state->current_swapchain != 0) {
    throw Refusal("the surface already has a swapchain, which is not given as oldSwapchain",
                  VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
  }

  Window& window = surface_state->window();
  const bool opaque = info.compositeAlpha == VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR || !window.blends();
  const bool deep_colour = info.imageFormat == kDeepColourFormat;
  setup.output = window.open({{info.imageExtent.width, info.imageExtent.height},
                              opaque,
                              deep_colour,
                              self.session->options.subsurface});
  setup.visible = window.visible();
  const CodecChoice wanted = codec_setting(self.session->options);
  // Video has no alpha and only 8 bits, and a still picture is sharpened between two presents.
  const bool video_fits = opaque && !deep_colour && !setup.output->shows_at_commit();
  setup.codec = video_fits && setup.visible ? wanted : CodecChoice::kLossless;

  const VkrSwapchainInfo sender{info.imageFormat, info.imageExtent, opaque, setup.visible};
  VkSwapchainKHR handle = VK_NULL_HANDLE;
  remote::vkrCreateSwapchain(device, &sender, pAllocator, &handle);
  auto& swapchain = as<Swapchain>(handle);
  swapchain.surface_state = surface_state;
  swapchain.mode = info.presentMode;
  VkResult result = VK_SUCCESS;
  try {
    swapchain.start_display(std::move(setup));
    result = create_images(swapchain, info, pAllocator);
  } catch (...) {
    destroy(swapchain, pAllocator);
    throw;
  }
  if (result != VK_SUCCESS) {
    destroy(swapchain, pAllocator);
    return result;
  }
  surface_state->current_swapchain = swapchain.id;
  *pSwapchain = handle;
  return VK_SUCCESS;
}

void vkDestroySwapchainKHR(VkDevice device, VkSwapchainKHR swapchain,
                           const VkAllocationCallbacks* pAllocator) {
  if (!swapchain) return;
  auto& self = as<Swapchain>(swapchain, as<Device>(device));
  const auto start = Clock::now();
  if (!self.session->lost() && self.surface_state->window().visible() &&
      self.display->wait_until_idle(start) == VK_TIMEOUT) {
    self.display->wait_until_idle(start + kLongestDrain);
    self.session->monitor.count_round_trip(start);
  }
  destroy(self, pAllocator);
}

VkResult vkGetSwapchainImagesKHR(VkDevice device, VkSwapchainKHR swapchain,
                                 uint32_t* pSwapchainImageCount, VkImage* pSwapchainImages) {
  return enumerate(as<Swapchain>(swapchain, as<Device>(device)).slots, pSwapchainImageCount,
                   pSwapchainImages, [](const auto& slot, VkImage& image) { image = slot.image; });
}

}  // namespace entry
}  // namespace vkr::client
