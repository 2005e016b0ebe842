#pragma once

#include <wayland-client.h>

#include "client_icd/wsi/window/window.h"
#include "common/platform/shared_library.h"

namespace vkr::client {

// The protocol header's inline functions would need the library at link time, so requests are
// sent by their numbers.
struct Wayland {
  SharedLibrary library{"libwayland-client.so.0"};
  VKR_IMPORT(library, wl_buffer_interface);
  VKR_IMPORT(library, wl_callback_interface);
  VKR_IMPORT(library, wl_compositor_interface);
  VKR_IMPORT(library, wl_output_interface);
  VKR_IMPORT(library, wl_region_interface);
  VKR_IMPORT(library, wl_registry_interface);
  VKR_IMPORT(library, wl_shm_interface);
  VKR_IMPORT(library, wl_shm_pool_interface);
  VKR_IMPORT(library, wl_subcompositor_interface);
  VKR_IMPORT(library, wl_subsurface_interface);
  VKR_IMPORT(library, wl_surface_interface);
  VKR_IMPORT(library, wl_display_cancel_read);
  VKR_IMPORT(library, wl_display_connect);
  VKR_IMPORT(library, wl_display_create_queue);
  VKR_IMPORT(library, wl_display_disconnect);
  VKR_IMPORT(library, wl_display_dispatch_queue_pending);
  VKR_IMPORT(library, wl_display_flush);
  VKR_IMPORT(library, wl_display_get_error);
  VKR_IMPORT(library, wl_display_get_fd);
  VKR_IMPORT(library, wl_display_prepare_read_queue);
  VKR_IMPORT(library, wl_display_read_events);
  VKR_IMPORT(library, wl_display_roundtrip_queue);
  VKR_IMPORT(library, wl_event_queue_destroy);
  VKR_IMPORT(library, wl_proxy_add_listener);
  VKR_IMPORT(library, wl_proxy_create_wrapper);
  VKR_IMPORT(library, wl_proxy_destroy);
  VKR_IMPORT(library, wl_proxy_marshal_flags);
  VKR_IMPORT(library, wl_proxy_set_queue);
  VKR_IMPORT(library, wl_proxy_wrapper_destroy);
};

// Throws WindowLost if libwayland-client is missing.
inline const Wayland& wayland() {
  // Never destroyed: threads may use it while the process exits.
  static const Wayland& loaded = *new Wayland;
  if (!loaded.library.problem().empty()) throw WindowLost(loaded.library.problem());
  return loaded;
}

}  // namespace vkr::client
