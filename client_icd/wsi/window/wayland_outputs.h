#pragma once

#include "client_icd/wsi/window/wayland_library.h"

namespace vkr::client {

// Whether the compositor behind a program's connection is known to scale none of its outputs.
//
// It asks on a connection of its own. An output that is bound on the program's would reach the
// program in wl_surface.enter, and toolkits take its user data for theirs.
bool outputs_are_unscaled(wl_display* display);

}  // namespace vkr::client
