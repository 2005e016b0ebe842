// The window systems. Each one's library is loaded when a program first makes a surface of that
// kind, so the driver loads on a machine that has none of them.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>

#include "common/codec/clock.h"
#include "common/codec/picture.h"

struct HWND__;
struct _XDisplay;
struct wl_display;
struct wl_surface;
struct xcb_connection_t;

namespace vkr::client {

// The window or its display server is gone or cannot be used. The text says why.
class WindowLost : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct OutputOptions {
  codec::Size size;
  bool opaque = true;
  bool deep_colour = false;  // The pixels are A2R10G10B10.
  bool subsurface = true;    // Frames may be shown on a Wayland surface of the driver's own.
};

// Draws pictures of one size into a window, from one thread at a time. Throws WindowLost.
class Output {
 public:
  virtual ~Output() = default;

  // Blocks until the display has refreshed since the picture that followed the last such wait.
  virtual void wait_for_refresh() = 0;

  virtual codec::Duration refresh_interval() const = 0;

  // Returns when the display server has the pixels.
  virtual void show(const codec::Picture& picture) = 0;

  // What must happen inside vkQueuePresentKHR. The program's thread calls it, beside the other.
  virtual void commit() {}

  // Whether a picture only appears with the next `commit`, so that a present must wait for its own.
  virtual bool shows_at_commit() const { return false; }
};

// A window that the program owns. Any thread may use it. Throws WindowLost.
class Window {
 public:
  virtual ~Window() = default;

  // Nothing if the window takes the size of what is drawn into it.
  virtual std::optional<codec::Size> size() const = 0;

  // True if it had this size a moment ago, where that is known much sooner than its size now.
  virtual bool just_had_size(codec::Size /*size*/) const { return false; }

  // Whether pictures can be shown in it at all.
  virtual bool usable() const { return true; }

  // Whether what lies behind it can show through.
  virtual bool blends() const = 0;

  // Whether it has 10 bits for each colour.
  virtual bool deep_colour() const { return false; }

  // False if nobody can see it, so that no pixels need to travel.
  virtual bool visible() const { return true; }

  virtual std::unique_ptr<Output> open(const OutputOptions& options) = 0;
};

// These three throw WindowLost if a library is missing.
std::unique_ptr<Window> x11_window(xcb_connection_t* connection, uint32_t window);
std::unique_ptr<Window> wayland_window(wl_display* display, wl_surface* surface);
xcb_connection_t* connection_of(_XDisplay* display);

std::unique_ptr<Window> win32_window(HWND__* window);

std::unique_ptr<Window> headless_window();

// Whether windows with this visual are usable.
bool x11_visual_usable(xcb_connection_t* connection, uint32_t visual);

}  // namespace vkr::client
