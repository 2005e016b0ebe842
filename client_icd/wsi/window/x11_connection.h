#pragma once

#include <memory>

#include "client_icd/wsi/window/window.h"

namespace vkr::client {

// A connection of the driver's own to the server that has this window, for its threads: programs
// close theirs with frames still on the way. Where the server admits no other, it is the program's.
std::shared_ptr<xcb_connection_t> connect_beside(xcb_connection_t* program, uint32_t window);

}  // namespace vkr::client
