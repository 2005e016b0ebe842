#pragma once

#include "tests/support/gpu.h"
#include "tests/support/process.h"
#include "tests/windows/pictures.h"

namespace vkr::test {

class TestWindow {
 public:
  virtual ~TestWindow() = default;

  // The instance extension that create_surface needs.
  virtual const char* extension() const = 0;
  virtual VkSurfaceKHR create_surface(VkInstance instance) = 0;

  virtual void resize(codec::Size size) = 0;

  // What the display server shows of the window, as opaque pixels.
  virtual Pixels screenshot() = 0;

  // Asks the compositor for the whole screen, and agrees to it at once. Returns the new size.
  virtual codec::Size maximise() { return {}; }
  // Whether the display server has not ended the connection.
  virtual bool connected() { return true; }
  // How many events have named an object that the window has not made itself.
  virtual int foreign_events() const { return 0; }
  // Takes the window away from under its surface.
  virtual void close() = 0;
};

// A display server with no screen.
class DisplayServer {
 public:
  virtual ~DisplayServer() = default;

  // What makes a program use this server.
  virtual Environment environment() const = 0;

  virtual std::unique_ptr<TestWindow> open_window(codec::Size size) = 0;

  // The whole screen, as opaque pixels.
  virtual Pixels screenshot() = 0;

  virtual void stop() = 0;
};

inline constexpr codec::Size kScreen{1280, 720};

enum class XLibrary { kXcb, kXlib };

// Each window lies to the right of the one before.
std::unique_ptr<DisplayServer> start_xvfb(XLibrary library = XLibrary::kXcb,
                                          const std::vector<std::string>& arguments = {},
                                          int depth = 24);

// It shows one window at a time, on a plain background.
std::unique_ptr<DisplayServer> start_weston(bool fullscreen = true);

}  // namespace vkr::test
