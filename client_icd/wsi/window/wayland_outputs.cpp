#include "client_icd/wsi/window/wayland_outputs.h"

#include <sys/socket.h>
#include <sys/un.h>

#include <cstdlib>
#include <string_view>
#include <vector>

#include "client_icd/wsi/window/wayland_queue.h"

namespace vkr::client {
namespace {

wl_display* connect_again(wl_display* display) {
  // libwayland would take the descriptor that this names, whatever the path.
  if (std::getenv("WAYLAND_SOCKET")) return nullptr;
  const Wayland& wl = wayland();
  sockaddr_un peer{};
  socklen_t size = sizeof(peer) - 1;
  const bool named =
      getpeername(wl.wl_display_get_fd(display), reinterpret_cast<sockaddr*>(&peer), &size) == 0 &&
      peer.sun_path[0] == '/';
  wl_display* own = named ? wl.wl_display_connect(peer.sun_path) : nullptr;
  // In a container, the socket has another path than the one that the compositor gave it.
  return own || !std::getenv("XDG_RUNTIME_DIR") ? own : wl.wl_display_connect(nullptr);
}

bool scales_an_output(wl_display* display) {
  static constexpr wl_registry_listener kRegistryListener{
      [](void* names, wl_registry*, uint32_t name, const char* interface, uint32_t version) {
        if (std::string_view(interface) == "wl_output" && version >= WL_OUTPUT_SCALE_SINCE_VERSION)
          static_cast<std::vector<uint32_t>*>(names)->push_back(name);
      },
      [](void*, wl_registry*, uint32_t) {}};
  static constexpr wl_output_listener kOutputListener{
      [](void*, wl_output*, int32_t, int32_t, int32_t, int32_t, int32_t, const char*, const char*,
         int32_t) {},
      [](void*, wl_output*, uint32_t, int32_t, int32_t, int32_t) {}, [](void*, wl_output*) {},
      [](void* scaled, wl_output*, int32_t scale) { *static_cast<bool*>(scaled) |= scale != 1; }};

  const WaylandQueue queue(display);
  const auto registry =
      queue.create(queue.wrap(display), WL_DISPLAY_GET_REGISTRY, wayland().wl_registry_interface,
                   WaylandQueue::kSilently, nullptr);
  std::vector<uint32_t> names;
  queue.listen(registry, &kRegistryListener, &names);
  queue.round_trip();

  bool scaled = false;
  std::vector<WaylandQueue::Proxy> outputs;
  for (const uint32_t name : names) {
    outputs.push_back(queue.bind(registry, name, wayland().wl_output_interface,
                                 WL_OUTPUT_SCALE_SINCE_VERSION, WaylandQueue::kSilently));
    queue.listen(outputs.back(), &kOutputListener, &scaled);
  }
  queue.round_trip();
  return scaled;
}

}  // namespace

bool outputs_are_unscaled(wl_display* display) {
  const std::unique_ptr<wl_display, void (*)(wl_display*)> own(connect_again(display),
                                                               wayland().wl_display_disconnect);
  try {
    return own && !scales_an_output(own.get());
  } catch (const WindowLost&) {
    return false;  // The program's own connection may be well.
  }
}

}  // namespace vkr::client
