#pragma once

#include <mutex>
#include <optional>

#include "client_icd/wsi/window/shared_pixels.h"
#include "client_icd/wsi/window/wayland_queue.h"

namespace vkr::client {

struct ShmBuffer {
  ShmBuffer(const WaylandQueue& queue, const WaylandQueue::Proxy& shm, codec::Size size,
            bool opaque);

  const codec::Size size;
  const bool opaque;
  const std::shared_ptr<SharedPixels> memory;
  WaylandQueue::Proxy proxy;
  bool busy = false;  // Until the compositor releases it.
};

// The program's surface, and a subsurface of the driver's own that covers it.
//
// Only vkQueuePresentKHR may commit to the program's surface, and the frame is still on its way
// then. So that call commits a placeholder of the right size, and frames appear on the subsurface.
// The swapchains of a window share this. Throws WindowLost.
class WaylandSurfaces {
 public:
  using Proxy = WaylandQueue::Proxy;

  WaylandSurfaces(wl_display* display, wl_surface* surface);

  // Sets up for a new swapchain, and returns the subsurface. Null if frames need the program's own
  // surface: on a scaled output, the program gives that a scale or a viewport that nobody can read.
  wl_proxy* prepare(bool subsurface_allowed);

  void commit_placeholder(codec::Size size, bool opaque);

  // For a buffer that is about to be shown on the subsurface. False if the window has been resized.
  bool take_as_newest(const ShmBuffer& buffer);

  wl_proxy* shm() const { return shm_.get(); }
  wl_proxy* parent() const { return parent_.get(); }

  // Held for `commit_placeholder`, `take_as_newest` and any commit.
  std::mutex mutex;

 private:
  void add_global(uint32_t name, std::string_view interface);
  void create_subsurface();
  void replace_placeholder(codec::Size size, bool opaque);

  const Wayland& wl_ = wayland();
  wl_display* const display_;
  const WaylandQueue queue_;
  const Proxy parent_;
  Proxy registry_, shm_, compositor_, subcompositor_, child_, subsurface_;
  std::unique_ptr<ShmBuffer> placeholder_;
  std::shared_ptr<SharedPixels> newest_;
  codec::Size newest_size_;
};

}  // namespace vkr::client
