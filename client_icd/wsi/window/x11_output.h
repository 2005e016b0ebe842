#pragma once

#include "client_icd/wsi/window/window.h"

namespace vkr::client {

// Draws through shared memory where the X server can, and through the connection otherwise.
std::unique_ptr<Output> open_x11_output(xcb_connection_t* connection, uint32_t window,
                                        uint8_t depth, codec::Size size);

}  // namespace vkr::client
