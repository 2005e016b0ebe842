// Draws with wl_shm buffers. All objects are on an event queue of their own, so the program's
// event loop and this code never see each other's events.
#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <list>
#include <string_view>

#include "client_icd/wsi/window/refresh_clock.h"
#include "client_icd/wsi/window/shared_pixels.h"
#include "client_icd/wsi/window/wayland_library.h"

namespace vkr::client {
namespace {

using namespace std::chrono_literals;

// A compositor sends no frame callback for a window that it does not show.
constexpr codec::Duration kHiddenInterval = 100ms;

constexpr size_t kMostBuffers = 4;
constexpr codec::Duration kLongestBufferWait = 1s;

constexpr const char* kGone = "the Wayland compositor is gone or has refused a request";

using Proxy = std::unique_ptr<wl_proxy, void (*)(wl_proxy*)>;

template <typename... Arguments>
void send(wl_proxy* object, uint32_t request, Arguments... arguments) {
  wayland().wl_proxy_marshal_flags(object, request, nullptr, 0, 0, arguments...);
}

// For objects that the compositor keeps until it is told.
template <uint32_t kRequest>
void destroy_with(wl_proxy* object) {
  wayland().wl_proxy_marshal_flags(object, kRequest, nullptr, 0, WL_MARSHAL_FLAG_DESTROY);
}

// Sends a request that makes an object. A null argument stands for that object.
template <typename... Arguments>
Proxy create(const Proxy& parent, uint32_t request, const wl_interface* interface,
             Proxy::deleter_type destroy, Arguments... arguments) {
  wl_proxy* object =
      wayland().wl_proxy_marshal_flags(parent.get(), request, interface, 1, 0, arguments...);
  if (object == nullptr) throw WindowLost(kGone);
  return {object, destroy};
}

void listen(const Proxy& object, const void* listener, void* data) {
  wayland().wl_proxy_add_listener(object.get(),
                                  static_cast<void (**)()>(const_cast<void*>(listener)), data);
}

class WaylandOutput : public Output {
 public:
  WaylandOutput(wl_display* display, wl_surface* surface, codec::Size size, bool opaque)
      : display_(display),
        size_(size),
        format_(opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888),
        queue_(wl_.wl_display_create_queue(display), wl_.wl_event_queue_destroy),
        surface_(on_own_queue(surface)),
        shm_(bind_shm()) {}

  ~WaylandOutput() override {
    buffers_.clear();
    wl_.wl_display_flush(display_);
  }

  void wait_for_refresh() override {
    dispatch_until([this] { return !frame_callback_; }, shown_at_ + kHiddenInterval);
    if (frame_callback_) return;
    // The request takes effect with the next commit.
    frame_callback_ = create(surface_, WL_SURFACE_FRAME, wl_.wl_callback_interface,
                             wl_.wl_proxy_destroy, nullptr);
    static constexpr wl_callback_listener kListener{
        [](void* callback, wl_callback*, uint32_t) { static_cast<Proxy*>(callback)->reset(); }};
    listen(frame_callback_, &kListener, &frame_callback_);
  }

  codec::Duration refresh_interval() const override { return RefreshClock::kDefaultInterval; }

  void show(const codec::Picture& picture) override {
    Buffer& buffer = idle_buffer();
    picture.copy_to(buffer.memory.pixels());
    buffer.busy = true;
    send(surface_.get(), WL_SURFACE_ATTACH, buffer.proxy.get(), 0, 0);
    send(surface_.get(), WL_SURFACE_DAMAGE, 0, 0, INT32_MAX, INT32_MAX);
    send(surface_.get(), WL_SURFACE_COMMIT);
    shown_at_ = codec::Clock::now();
    if (wl_.wl_display_flush(display_) < 0 && errno != EAGAIN) throw WindowLost(kGone);
  }

 private:
  struct Buffer {
    explicit Buffer(codec::Size size) : memory(size) {}

    SharedPixels memory;
    Proxy proxy{nullptr, nullptr};
    bool busy = false;
  };

  Proxy on_own_queue(void* object) const {
    Proxy wrapper(queue_ ? static_cast<wl_proxy*>(wl_.wl_proxy_create_wrapper(object)) : nullptr,
                  [](wl_proxy* proxy) { wayland().wl_proxy_wrapper_destroy(proxy); });
    if (!wrapper) throw std::bad_alloc();
    wl_.wl_proxy_set_queue(wrapper.get(), queue_.get());
    return wrapper;
  }

  Proxy bind_shm() const {
    static constexpr wl_registry_listener kListener{
        [](void* found, wl_registry*, uint32_t name, const char* interface, uint32_t) {
          if (std::string_view(interface) == "wl_shm") *static_cast<uint32_t*>(found) = name;
        },
        [](void*, wl_registry*, uint32_t) {}};
    uint32_t name = 0;
    const Proxy registry = create(on_own_queue(display_), WL_DISPLAY_GET_REGISTRY,
                                  wl_.wl_registry_interface, wl_.wl_proxy_destroy, nullptr);
    listen(registry, &kListener, &name);
    if (wl_.wl_display_roundtrip_queue(display_, queue_.get()) < 0) throw WindowLost(kGone);
    if (name == 0) throw WindowLost("the Wayland compositor does not offer wl_shm");
    return create(registry, WL_REGISTRY_BIND, wl_.wl_shm_interface, wl_.wl_proxy_destroy, name,
                  "wl_shm", 1, nullptr);
  }

  Buffer& add_buffer() {
    Buffer& buffer = buffers_.emplace_back(size_);
    const Proxy pool =
        create(shm_, WL_SHM_CREATE_POOL, wl_.wl_shm_pool_interface,
               destroy_with<WL_SHM_POOL_DESTROY>, nullptr, buffer.memory.descriptor(),
               static_cast<int32_t>(buffer.memory.pixels().size_bytes()));
    buffer.proxy = create(pool, WL_SHM_POOL_CREATE_BUFFER, wl_.wl_buffer_interface,
                          destroy_with<WL_BUFFER_DESTROY>, nullptr, 0, size_.width, size_.height,
                          size_.width * 4, format_);
    static constexpr wl_buffer_listener kListener{
        [](void* busy, wl_buffer*) { *static_cast<bool*>(busy) = false; }};
    listen(buffer.proxy, &kListener, &buffer.busy);
    return buffer;
  }

  Buffer& idle_buffer() {
    const auto idle = [this] { return std::ranges::find(buffers_, false, &Buffer::busy); };
    const bool may_add = buffers_.size() < kMostBuffers;
    dispatch_until([&] { return idle() != buffers_.end(); },
                   codec::Clock::now() + (may_add ? 0s : kLongestBufferWait));
    if (idle() != buffers_.end()) return *idle();
    // A compositor that is stuck keeps its own mapping of a buffer that is given up.
    if (!may_add) buffers_.pop_front();
    return add_buffer();
  }

  // Handles events until `done` holds or the deadline has passed.
  template <typename Condition>
  void dispatch_until(const Condition& done, codec::Time deadline) {
    for (bool last_look = false;;) {
      if (wl_.wl_display_dispatch_queue_pending(display_, queue_.get()) < 0)
        throw WindowLost(kGone);
      if (done() || last_look) return;
      if (wl_.wl_display_prepare_read_queue(display_, queue_.get()) != 0) continue;
      wl_.wl_display_flush(display_);
      const auto left =
          std::chrono::ceil<std::chrono::milliseconds>(deadline - codec::Clock::now());
      last_look = left <= 0ms;
      pollfd socket{wl_.wl_display_get_fd(display_), POLLIN};
      if (poll(&socket, 1, last_look ? 0 : static_cast<int>(left.count())) <= 0) {
        wl_.wl_display_cancel_read(display_);
      } else if (wl_.wl_display_read_events(display_) < 0) {
        throw WindowLost(kGone);
      }
    }
  }

  const Wayland& wl_ = wayland();
  wl_display* display_;
  codec::Size size_;
  uint32_t format_;
  std::unique_ptr<wl_event_queue, void (*)(wl_event_queue*)> queue_;
  Proxy surface_;
  Proxy shm_;
  Proxy frame_callback_{nullptr, nullptr};
  std::list<Buffer> buffers_;
  codec::Time shown_at_;
};

class WaylandWindow : public Window {
 public:
  WaylandWindow(wl_display* display, wl_surface* surface) : display_(display), surface_(surface) {}

  std::optional<codec::Size> size() const override {
    if (wl_.wl_display_get_error(display_) != 0) throw WindowLost(kGone);
    return std::nullopt;
  }

  bool blends() const override { return true; }

  std::unique_ptr<Output> open(codec::Size size, bool opaque) const override {
    return std::make_unique<WaylandOutput>(display_, surface_, size, opaque);
  }

 private:
  const Wayland& wl_ = wayland();
  wl_display* display_;
  wl_surface* surface_;
};

}  // namespace

std::unique_ptr<Window> wayland_window(wl_display* display, wl_surface* surface) {
  return std::make_unique<WaylandWindow>(display, surface);
}

}  // namespace vkr::client
