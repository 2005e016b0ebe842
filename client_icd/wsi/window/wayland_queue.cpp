#include "client_icd/wsi/window/wayland_queue.h"

#include <poll.h>
#include <sys/stat.h>

#include <cerrno>

namespace vkr::client {
namespace {

constexpr const char* kGone = "the Wayland compositor is gone or has refused a request";

ino_t inode_of(int descriptor) {
  struct stat file {};
  return fstat(descriptor, &file) == 0 ? file.st_ino : 0;
}

}  // namespace

void WaylandQueue::Destroy::operator()(wl_proxy* proxy) const {
  if (!queue->connected()) return;
  if (how == kAsWrapper) return queue->wl_.wl_proxy_wrapper_destroy(proxy);
  if (how == kSilently) return queue->wl_.wl_proxy_destroy(proxy);
  queue->wl_.wl_proxy_marshal_flags(proxy, how, nullptr, 0, WL_MARSHAL_FLAG_DESTROY);
}

WaylandQueue::WaylandQueue(wl_display* display)
    : display_(display),
      socket_(wl_.wl_display_get_fd(display)),
      socket_inode_(inode_of(socket_)),
      queue_(wl_.wl_display_create_queue(display)) {
  if (!queue_) throw std::bad_alloc();
}

WaylandQueue::~WaylandQueue() {
  if (!connected()) return;
  wl_.wl_display_flush(display_);
  wl_.wl_event_queue_destroy(queue_);
}

bool WaylandQueue::connected() const { return inode_of(socket_) == socket_inode_; }

void WaylandQueue::require_connection() const {
  if (!connected() || wl_.wl_display_get_error(display_) != 0) throw WindowLost(kGone);
}

WaylandQueue::Proxy WaylandQueue::own(void* proxy, int end) const {
  if (!proxy) throw WindowLost(kGone);
  return {static_cast<wl_proxy*>(proxy), {this, end}};
}

WaylandQueue::Proxy WaylandQueue::wrap(void* object) const {
  Proxy wrapper = own(wl_.wl_proxy_create_wrapper(object), kAsWrapper);
  wl_.wl_proxy_set_queue(wrapper.get(), queue_);
  return wrapper;
}

WaylandQueue::Proxy WaylandQueue::bind(const Proxy& registry, uint32_t name,
                                       const wl_interface* interface, uint32_t version,
                                       int end) const {
  return own(wl_.wl_proxy_marshal_flags(registry.get(), WL_REGISTRY_BIND, interface, version, 0,
                                        name, interface->name, version, nullptr),
             end);
}

void WaylandQueue::listen(const Proxy& object, const void* listener, void* data) const {
  wl_.wl_proxy_add_listener(object.get(), static_cast<void (**)()>(const_cast<void*>(listener)),
                            data);
}

void WaylandQueue::flush() const {
  if (wl_.wl_display_flush(display_) < 0 && errno != EAGAIN) throw WindowLost(kGone);
}

void WaylandQueue::round_trip() const {
  if (wl_.wl_display_roundtrip_queue(display_, queue_) < 0) throw WindowLost(kGone);
}

void WaylandQueue::dispatch_pending() const {
  require_connection();
  if (wl_.wl_display_dispatch_queue_pending(display_, queue_) < 0) throw WindowLost(kGone);
}

void WaylandQueue::dispatch_until(const std::function<bool()>& done, codec::Time deadline) const {
  for (bool last_look = false;;) {
    dispatch_pending();
    if (done() || last_look) return;
    if (wl_.wl_display_prepare_read_queue(display_, queue_) != 0) continue;
    wl_.wl_display_flush(display_);
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - codec::Clock::now()).count();
    last_look = left <= 0;
    pollfd socket{socket_, POLLIN};
    const bool readable = poll(&socket, 1, last_look ? 0 : static_cast<int>(left)) > 0;
    if (!connected()) throw WindowLost(kGone);
    if (!readable) {
      wl_.wl_display_cancel_read(display_);
    } else if (wl_.wl_display_read_events(display_) < 0) {
      throw WindowLost(kGone);
    }
  }
}

}  // namespace vkr::client
