#pragma once

#include <xcb/present.h>
#include <xcb/shm.h>
#include <xcb/xcb.h>

#include <xcb/xcbext.h>
#include <cstdlib>
#include <memory>

#include "client_icd/wsi/window/window.h"
#include "common/platform/shared_library.h"

namespace vkr::client {

struct Xcb {
  SharedLibrary core{"libxcb.so.1"};
  VKR_IMPORT(core, xcb_connect);
  VKR_IMPORT(core, xcb_connection_has_error);
  VKR_IMPORT(core, xcb_create_gc_checked);
  VKR_IMPORT(core, xcb_depth_next);
  VKR_IMPORT(core, xcb_depth_visuals);
  VKR_IMPORT(core, xcb_discard_reply);
  VKR_IMPORT(core, xcb_disconnect);
  VKR_IMPORT(core, xcb_flush);
  VKR_IMPORT(core, xcb_free_gc_checked);
  VKR_IMPORT(core, xcb_generate_id);
  VKR_IMPORT(core, xcb_get_extension_data);
  VKR_IMPORT(core, xcb_get_file_descriptor);
  VKR_IMPORT(core, xcb_get_geometry);
  VKR_IMPORT(core, xcb_get_geometry_reply);
  VKR_IMPORT(core, xcb_get_maximum_request_length);
  VKR_IMPORT(core, xcb_get_setup);
  VKR_IMPORT(core, xcb_get_window_attributes);
  VKR_IMPORT(core, xcb_get_window_attributes_reply);
  VKR_IMPORT(core, xcb_poll_for_reply);
  VKR_IMPORT(core, xcb_poll_for_special_event);
  VKR_IMPORT(core, xcb_put_image_checked);
  VKR_IMPORT(core, xcb_register_for_special_xge);
  VKR_IMPORT(core, xcb_request_check);
  VKR_IMPORT(core, xcb_screen_allowed_depths_iterator);
  VKR_IMPORT(core, xcb_screen_next);
  VKR_IMPORT(core, xcb_setup_roots_iterator);
  VKR_IMPORT(core, xcb_unregister_for_special_event);

  // The two extensions are optional.
  SharedLibrary shm{"libxcb-shm.so.0"};
  VKR_IMPORT(shm, xcb_shm_attach_fd_checked);
  VKR_IMPORT(shm, xcb_shm_detach_checked);
  VKR_IMPORT(shm, xcb_shm_id);
  VKR_IMPORT(shm, xcb_shm_put_image_checked);

  SharedLibrary present{"libxcb-present.so.0"};
  VKR_IMPORT(present, xcb_present_id);
  VKR_IMPORT(present, xcb_present_notify_msc_checked);
  VKR_IMPORT(present, xcb_present_select_input_checked);
};

// Throws WindowLost if libxcb is missing.
inline const Xcb& xcb() {
  // Never destroyed: threads may use it while the process exits.
  static const Xcb& loaded = *new Xcb;
  if (!loaded.core.problem().empty()) throw WindowLost(loaded.core.problem());
  return loaded;
}

struct FreeReply {
  void operator()(void* reply) const { std::free(reply); }
};

// A reply, event or error.
template <typename Content>
using XcbReply = std::unique_ptr<Content, FreeReply>;

}  // namespace vkr::client
