#include <csignal>

#include "tests/windows/window.h"

// Xlib's macros would break other headers, so it comes last.
#include <X11/Xlib.h>
#include <xcb/xcb.h>

// These need the two above.
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

namespace vkr::test {
namespace {

using Connection = std::unique_ptr<xcb_connection_t, decltype(&xcb_disconnect)>;

Connection connect(const std::string& display) {
  Connection connection(xcb_connect(display.c_str(), nullptr), xcb_disconnect);
  if (xcb_connection_has_error(connection.get()) != 0) {
    throw std::runtime_error("cannot connect to the X server " + display);
  }
  return connection;
}

xcb_window_t root_of(const Connection& connection) {
  return xcb_setup_roots_iterator(xcb_get_setup(connection.get())).data->root;
}

Pixels read_pixels(const Connection& connection, xcb_window_t window, codec::Size size) {
  const auto request = xcb_get_image(connection.get(), XCB_IMAGE_FORMAT_Z_PIXMAP, window, 0, 0,
                                     size.width, size.height, ~0U);
  const std::unique_ptr<xcb_get_image_reply_t, decltype(&free)> image(
      xcb_get_image_reply(connection.get(), request, nullptr), free);
  if (!image) throw std::runtime_error("cannot read the X window");
  const auto* first = reinterpret_cast<const uint32_t*>(xcb_get_image_data(image.get()));
  Pixels pixels(first, first + size.pixels());
  for (uint32_t& pixel : pixels) pixel |= image->depth == 30 ? 0xc0000000 : 0xff000000;
  return pixels;
}

class XcbWindow : public TestWindow {
 public:
  XcbWindow(const std::string& display, int16_t left, codec::Size size)
      : connection_(connect(display)), window_(xcb_generate_id(connection_.get())), size_(size) {
    xcb_create_window(connection_.get(), XCB_COPY_FROM_PARENT, window_, root_of(connection_), left,
                      0, size.width, size.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT,
                      XCB_COPY_FROM_PARENT, 0, nullptr);
    finish(xcb_map_window_checked(connection_.get(), window_));
  }

  const char* extension() const override { return VK_KHR_XCB_SURFACE_EXTENSION_NAME; }

  VkSurfaceKHR create_surface(VkInstance instance) override {
    const VkXcbSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, nullptr, 0,
                                         connection_.get(), window_};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    VK_CHECK(vkCreateXcbSurfaceKHR(instance, &info, nullptr, &surface));
    return surface;
  }

  void resize(codec::Size size) override {
    size_ = size;
    finish(xcb_configure_window_checked(connection_.get(), window_,
                                        XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT, &size));
  }

  Pixels screenshot() override { return read_pixels(connection_, window_, size_); }

  void close() override { finish(xcb_destroy_window_checked(connection_.get(), window_)); }

 protected:
  xcb_window_t id() const { return window_; }

 private:
  void finish(xcb_void_cookie_t request) {
    if (xcb_generic_error_t* error = xcb_request_check(connection_.get(), request)) {
      free(error);
      throw std::runtime_error("the X server refused a request");
    }
  }

  Connection connection_;
  xcb_window_t window_;
  codec::Size size_;
};

class XlibWindow : public XcbWindow {
 public:
  XlibWindow(const std::string& display, int16_t left, codec::Size size)
      : XcbWindow(display, left, size) {
    XInitThreads();
    display_ = XOpenDisplay(display.c_str());
    if (display_ == nullptr) throw std::runtime_error("Xlib cannot open " + display);
  }

  // This reads Xlib's events, and ends the process if the driver has left an error among them.
  ~XlibWindow() override { XCloseDisplay(display_); }

  const char* extension() const override { return VK_KHR_XLIB_SURFACE_EXTENSION_NAME; }

  VkSurfaceKHR create_surface(VkInstance instance) override {
    const VkXlibSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_XLIB_SURFACE_CREATE_INFO_KHR, nullptr,
                                          0, display_, id()};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    VK_CHECK(vkCreateXlibSurfaceKHR(instance, &info, nullptr, &surface));
    return surface;
  }

 private:
  Display* display_;
};

std::vector<std::string> xvfb_command(std::vector<std::string> arguments, int depth) {
  const std::string screen = std::to_string(kScreen.width) + "x" + std::to_string(kScreen.height) +
                             "x" + std::to_string(depth);
  arguments.insert(arguments.begin(), {"Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset",
                                       "-screen", "0", screen});
  return arguments;
}

class Xvfb : public DisplayServer {
 public:
  Xvfb(XLibrary library, const std::vector<std::string>& arguments, int depth)
      : library_(library), process_(xvfb_command(arguments, depth)) {
    eventually([this] { return process_.output().ends_with('\n') || !process_.running(); });
    if (!process_.running()) throw std::runtime_error("Xvfb does not start: " + process_.errors());
    display_ = ":" + std::to_string(std::stoi(process_.output()));
  }

  // It removes its socket only if it can end by itself.
  ~Xvfb() override { Xvfb::stop(); }

  Environment environment() const override {
    return {{"DISPLAY", display_}, {"WAYLAND_DISPLAY", std::nullopt}};
  }

  std::unique_ptr<TestWindow> open_window(codec::Size size) override {
    const auto left = static_cast<int16_t>(std::exchange(next_left_, next_left_ + size.width));
    if (library_ == XLibrary::kXlib) return std::make_unique<XlibWindow>(display_, left, size);
    return std::make_unique<XcbWindow>(display_, left, size);
  }

  Pixels screenshot() override {
    const Connection connection = connect(display_);
    return read_pixels(connection, root_of(connection), kScreen);
  }

  void stop() override {
    process_.signal(SIGTERM);
    eventually([this] { return !process_.running(); });
  }

 private:
  XLibrary library_;
  Process process_;
  std::string display_;
  uint32_t next_left_ = 0;
};

}  // namespace

std::unique_ptr<DisplayServer> start_xvfb(XLibrary library,
                                          const std::vector<std::string>& arguments, int depth) {
  return std::make_unique<Xvfb>(library, arguments, depth);
}

}  // namespace vkr::test
