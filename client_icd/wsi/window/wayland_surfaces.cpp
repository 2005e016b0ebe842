#include "client_icd/wsi/window/wayland_surfaces.h"

#include <algorithm>

#include "client_icd/wsi/window/wayland_outputs.h"

namespace vkr::client {

ShmBuffer::ShmBuffer(const WaylandQueue& queue, const WaylandQueue::Proxy& shm, codec::Size size,
                     bool opaque)
    : size(size), opaque(opaque), memory(std::make_shared<SharedPixels>(size)) {
  const auto pool = queue.create(shm, WL_SHM_CREATE_POOL, wayland().wl_shm_pool_interface,
                                 WL_SHM_POOL_DESTROY, nullptr, memory->descriptor(),
                                 static_cast<int32_t>(memory->pixels().size_bytes()));
  proxy = queue.create(pool, WL_SHM_POOL_CREATE_BUFFER, wayland().wl_buffer_interface,
                       WL_BUFFER_DESTROY, nullptr, 0, size.width, size.height, size.width * 4,
                       opaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);
  static constexpr wl_buffer_listener kListener{
      [](void* flag, wl_buffer*) { *static_cast<bool*>(flag) = false; }};
  queue.listen(proxy, &kListener, &busy);
}

WaylandSurfaces::WaylandSurfaces(wl_display* display, wl_surface* surface)
    : display_(display), queue_(display), parent_(queue_.wrap(surface)) {
  static constexpr wl_registry_listener kListener{
      [](void* self, wl_registry*, uint32_t name, const char* interface, uint32_t) {
        try {
          static_cast<WaylandSurfaces*>(self)->add_global(name, interface);
        } catch (const std::exception&) {
          // It must not pass through libwayland. The global is missing, or the connection broken.
        }
      },
      [](void*, wl_registry*, uint32_t) {}};
  registry_ = queue_.create(queue_.wrap(display), WL_DISPLAY_GET_REGISTRY,
                            wl_.wl_registry_interface, WaylandQueue::kSilently, nullptr);
  queue_.listen(registry_, &kListener, this);
  queue_.round_trip();
  if (!shm_) throw WindowLost("the Wayland compositor does not offer wl_shm");
}

void WaylandSurfaces::add_global(uint32_t name, std::string_view interface) {
  constexpr int kSilently = WaylandQueue::kSilently;
  if (interface == "wl_shm")
    shm_ = queue_.bind(registry_, name, wl_.wl_shm_interface, 1, kSilently);
  if (interface == "wl_compositor")
    compositor_ = queue_.bind(registry_, name, wl_.wl_compositor_interface, 1, kSilently);
  if (interface == "wl_subcompositor")
    subcompositor_ =
        queue_.bind(registry_, name, wl_.wl_subcompositor_interface, 1, WL_SUBCOMPOSITOR_DESTROY);
}

// It takes no input, so the program's events stay on the surface that it knows.
void WaylandSurfaces::create_subsurface() {
  child_ = queue_.create(compositor_, WL_COMPOSITOR_CREATE_SURFACE, wl_.wl_surface_interface,
                         WL_SURFACE_DESTROY, nullptr);
  const Proxy nowhere = queue_.create(compositor_, WL_COMPOSITOR_CREATE_REGION,
                                      wl_.wl_region_interface, WL_REGION_DESTROY, nullptr);
  queue_.send(child_, WL_SURFACE_SET_INPUT_REGION, nowhere.get());
  subsurface_ =
      queue_.create(subcompositor_, WL_SUBCOMPOSITOR_GET_SUBSURFACE, wl_.wl_subsurface_interface,
                    WL_SUBSURFACE_DESTROY, nullptr, child_.get(), parent_.get());
  queue_.send(subsurface_, WL_SUBSURFACE_PLACE_ABOVE, parent_.get());  // Below the program's own.
  queue_.send(subsurface_, WL_SUBSURFACE_SET_DESYNC);
}

wl_proxy* WaylandSurfaces::prepare(bool subsurface_allowed) {
  const bool on_subsurface =
      subsurface_allowed && compositor_ && subcompositor_ && outputs_are_unscaled(display_);
  const std::lock_guard lock(mutex);
  queue_.round_trip();
  if (on_subsurface) {
    if (!child_) create_subsurface();
    return child_.get();
  }
  if (child_) {
    queue_.send(child_, WL_SURFACE_ATTACH, nullptr, 0, 0);
    queue_.send(child_, WL_SURFACE_COMMIT);
  }
  placeholder_.reset();
  return nullptr;
}

// A subsurface of the old size would stick out, and break the size that the compositor has set. So
// it goes, and the placeholder shows its picture until the next frame comes.
void WaylandSurfaces::replace_placeholder(codec::Size size, bool opaque) {
  auto next = std::make_unique<ShmBuffer>(queue_, shm_, size, opaque);
  for (size_t y = 0; opaque && newest_ && y < std::min(size.height, newest_size_.height); ++y) {
    std::copy_n(&newest_->pixels()[y * newest_size_.width],
                std::min(size.width, newest_size_.width), &next->memory->pixels()[y * size.width]);
  }
  if (child_) {
    queue_.send(child_, WL_SURFACE_ATTACH, nullptr, 0, 0);
    queue_.send(child_, WL_SURFACE_COMMIT);
  }
  placeholder_ = std::move(next);
}

void WaylandSurfaces::commit_placeholder(codec::Size size, bool opaque) {
  queue_.dispatch_pending();
  const bool changed =
      !placeholder_ || placeholder_->size != size || placeholder_->opaque != opaque;
  const std::unique_ptr<ShmBuffer> shown_until_the_commit =
      changed ? std::move(placeholder_) : nullptr;
  if (changed) replace_placeholder(size, opaque);
  // With no damage at all, some compositors would not answer the program's frame callback.
  const int32_t damage = changed ? INT32_MAX : 1;
  queue_.send(parent_, WL_SURFACE_ATTACH, placeholder_->proxy.get(), 0, 0);
  queue_.send(parent_, WL_SURFACE_DAMAGE, 0, 0, damage, damage);
  queue_.send(parent_, WL_SURFACE_COMMIT);
  queue_.flush();
}

bool WaylandSurfaces::take_as_newest(const ShmBuffer& buffer) {
  if (!placeholder_ || placeholder_->size != buffer.size) return false;
  newest_ = buffer.memory;
  newest_size_ = buffer.size;
  return true;
}

}  // namespace vkr::client
