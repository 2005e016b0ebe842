#pragma once

#include "client_icd/wsi/window/window.h"

namespace vkr::client {

// How a visual holds a pixel in 32 bits.
enum class PixelLayout { kUnusable, kRgb8, kRgb10, kBgr10 };

struct X11Target {
  std::shared_ptr<xcb_connection_t> connection;
  uint32_t window;
  uint8_t depth;
  PixelLayout layout;
};

// Draws through shared memory where the X server can, and through the connection otherwise.
std::unique_ptr<Output> open_x11_output(X11Target target, const OutputOptions& options);

}  // namespace vkr::client
