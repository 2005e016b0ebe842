#pragma once

#include <sys/types.h>

#include <functional>
#include <memory>

#include "client_icd/wsi/window/wayland_library.h"

namespace vkr::client {

// An event queue of the driver's own on the program's connection, so that the program's event loop
// and this code never see each other's events. It outlives its proxies. Throws WindowLost.
class WaylandQueue {
 public:
  // How a proxy ends: with the request of this number, or in one of these ways.
  static constexpr int kSilently = -1;
  static constexpr int kAsWrapper = -2;

  struct Destroy {
    void operator()(wl_proxy* proxy) const;
    const WaylandQueue* queue;
    int how;
  };
  using Proxy = std::unique_ptr<wl_proxy, Destroy>;

  explicit WaylandQueue(wl_display* display);
  ~WaylandQueue();
  WaylandQueue(const WaylandQueue&) = delete;
  WaylandQueue& operator=(const WaylandQueue&) = delete;

  // A program may disconnect with frames still on the way, which frees all that libwayland has.
  void require_connection() const;

  // For sending an object's requests, so that what they make is on this queue.
  Proxy wrap(void* object) const;

  template <typename... Arguments>
  void send(const Proxy& object, uint32_t request, Arguments... arguments) const {
    wl_.wl_proxy_marshal_flags(object.get(), request, nullptr, 0, 0, arguments...);
  }

  // Sends a request that makes an object. A null argument stands for that object.
  template <typename... Arguments>
  Proxy create(const Proxy& parent, uint32_t request, const wl_interface* interface, int end,
               Arguments... arguments) const {
    return own(wl_.wl_proxy_marshal_flags(parent.get(), request, interface, 1, 0, arguments...),
               end);
  }

  Proxy bind(const Proxy& registry, uint32_t name, const wl_interface* interface, uint32_t version,
             int end) const;
  void listen(const Proxy& object, const void* listener, void* data) const;
  void flush() const;
  void round_trip() const;
  void dispatch_pending() const;

  // Handles events until `done` holds or the deadline has passed.
  void dispatch_until(const std::function<bool()>& done, codec::Time deadline) const;

 private:
  bool connected() const;
  Proxy own(void* proxy, int end) const;

  const Wayland& wl_ = wayland();
  wl_display* const display_;
  const int socket_;
  const ino_t socket_inode_;
  wl_event_queue* const queue_;
};

}  // namespace vkr::client
