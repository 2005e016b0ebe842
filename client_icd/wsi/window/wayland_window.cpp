// Draws with wl_shm buffers.

#include <algorithm>
#include <atomic>
#include <list>

#include "client_icd/wsi/window/refresh_clock.h"
#include "client_icd/wsi/window/wayland_surfaces.h"

namespace vkr::client {
namespace {

using namespace std::chrono_literals;

// A compositor sends no frame callback for a window that it does not show.
constexpr codec::Duration kHiddenInterval = 100ms;
constexpr size_t kMostBuffers = 4;
constexpr codec::Duration kLongestBufferWait = 1s;

class WaylandOutput : public Output {
 public:
  WaylandOutput(wl_display* display, std::shared_ptr<WaylandSurfaces> surfaces,
                const OutputOptions& options)
      : options_(options),
        surfaces_(std::move(surfaces)),
        queue_(display),
        shm_(queue_.wrap(surfaces_->shm())) {
    wl_proxy* subsurface = surfaces_->prepare(options.subsurface);
    on_subsurface_ = subsurface != nullptr;
    surface_ = queue_.wrap(on_subsurface_ ? subsurface : surfaces_->parent());
  }

  void wait_for_refresh() override {
    queue_.dispatch_until([this] { return !refresh_due_; }, shown_at_ + kHiddenInterval);
  }

  codec::Duration refresh_interval() const override { return RefreshClock::kDefaultInterval; }
  bool shows_at_commit() const override { return !on_subsurface_; }

  void show(const codec::Picture& picture) override {
    ShmBuffer& buffer = idle_buffer();
    picture.copy_to(buffer.memory->pixels());
    shown_at_ = codec::Clock::now();
    const std::lock_guard lock(surfaces_->mutex);
    if (on_subsurface_ && !surfaces_->take_as_newest(buffer)) return;
    buffer.busy = true;
    if (on_subsurface_) return attach(buffer);
    if (ready_) ready_->busy = false;
    ready_ = &buffer;
  }

  void commit() override {
    const std::lock_guard lock(surfaces_->mutex);
    if (ready_) {
      attach(*std::exchange(ready_, nullptr));
    } else if (on_subsurface_ || !attached_any_) {
      surfaces_->commit_placeholder(options_.size, options_.opaque);
    } else {
      queue_.send(surface_, WL_SURFACE_COMMIT);
      queue_.flush();
    }
  }

 private:
  void attach(const ShmBuffer& buffer) {
    queue_.require_connection();
    if (!refresh_due_.exchange(true)) {
      frame_callback_ = queue_.create(surface_, WL_SURFACE_FRAME, wayland().wl_callback_interface,
                                      WaylandQueue::kSilently, nullptr);
      static constexpr wl_callback_listener kListener{
          [](void* due, wl_callback*, uint32_t) { *static_cast<std::atomic<bool>*>(due) = false; }};
      queue_.listen(frame_callback_, &kListener, &refresh_due_);
    }
    queue_.send(surface_, WL_SURFACE_ATTACH, buffer.proxy.get(), 0, 0);
    queue_.send(surface_, WL_SURFACE_DAMAGE, 0, 0, INT32_MAX, INT32_MAX);
    queue_.send(surface_, WL_SURFACE_COMMIT);
    queue_.flush();
    attached_any_ = true;
  }

  ShmBuffer& idle_buffer() {
    const auto idle = [this] { return std::ranges::find(buffers_, false, &ShmBuffer::busy); };
    const bool may_add = buffers_.size() < kMostBuffers;
    queue_.dispatch_until([&] { return idle() != buffers_.end(); },
                          codec::Clock::now() + (may_add ? 0s : kLongestBufferWait));
    if (idle() != buffers_.end()) return *idle();
    if (!may_add) {
      // A compositor that is stuck keeps its own mapping of a buffer that is given up.
      const std::lock_guard lock(surfaces_->mutex);
      if (ready_ == &buffers_.front()) ready_ = nullptr;
      buffers_.pop_front();
    }
    // An opaque subsurface would hide the program's surface, which then gets no frame callbacks.
    return buffers_.emplace_back(queue_, shm_, options_.size, options_.opaque && !on_subsurface_);
  }

  const OutputOptions options_;
  const std::shared_ptr<WaylandSurfaces> surfaces_;
  const WaylandQueue queue_;
  WaylandQueue::Proxy shm_, surface_;
  bool on_subsurface_ = false;
  std::list<ShmBuffer> buffers_;
  codec::Time shown_at_;
  std::atomic<bool> refresh_due_ = false;

  // The surfaces' mutex guards these.
  WaylandQueue::Proxy frame_callback_;
  ShmBuffer* ready_ = nullptr;  // For the next `commit`.
  bool attached_any_ = false;
};

class WaylandWindow : public Window {
 public:
  WaylandWindow(wl_display* display, wl_surface* surface) : display_(display), surface_(surface) {}

  std::optional<codec::Size> size() const override {
    if (wl_.wl_display_get_error(display_) != 0)
      throw WindowLost("the Wayland compositor is gone or has refused a request");
    return std::nullopt;
  }

  bool blends() const override { return true; }

  std::unique_ptr<Output> open(const OutputOptions& options) override {
    if (!surfaces_) surfaces_ = std::make_shared<WaylandSurfaces>(display_, surface_);
    return std::make_unique<WaylandOutput>(display_, surfaces_, options);
  }

 private:
  const Wayland& wl_ = wayland();
  wl_display* display_;
  wl_surface* surface_;
  std::shared_ptr<WaylandSurfaces> surfaces_;
};

}  // namespace

std::unique_ptr<Window> wayland_window(wl_display* display, wl_surface* surface) {
  return std::make_unique<WaylandWindow>(display, surface);
}

}  // namespace vkr::client
