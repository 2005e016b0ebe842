#include <png.h>
#include <wayland-client.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

#include "common/base/text.h"
#include "generated/xdg_shell.h"
#include "tests/windows/window.h"

// This needs vulkan_core.h.
#include <vulkan/vulkan_wayland.h>

namespace vkr::test {
namespace {

Pixels read_png(const std::string& path) {
  png_image image{.version = PNG_IMAGE_VERSION};
  if (png_image_begin_read_from_file(&image, path.c_str()) != 0) {
    image.format = PNG_FORMAT_BGRA;
    Pixels pixels(size_t{image.width} * image.height);
    if (png_image_finish_read(&image, nullptr, pixels.data(), 0, nullptr) != 0) return pixels;
  }
  throw std::runtime_error(concat("cannot read ", path, ": ", image.message));
}

class WaylandWindow : public TestWindow {
 public:
  WaylandWindow(DisplayServer& server, const std::string& socket, bool fullscreen)
      : server_(server), display_(wl_display_connect(socket.c_str())) {
    if (display_ == nullptr) throw std::runtime_error("cannot connect to Weston");
    bind_globals();
    surface_ = wl_compositor_create_surface(compositor_);
    // This window binds no output, so any that it hears of is somebody else's.
    static constexpr wl_surface_listener kSurfaceListener{
        [](void* count, wl_surface*, wl_output*) { ++*static_cast<int*>(count); },
        [](void*, wl_surface*, wl_output*) {}};
    wl_surface_add_listener(surface_, &kSurfaceListener, &foreign_events_);
    role_ = xdg_wm_base_get_xdg_surface(shell_, surface_);
    static constexpr xdg_surface_listener kListener{
        [](void* configured, xdg_surface* role, uint32_t serial) {
          xdg_surface_ack_configure(role, serial);
          *static_cast<bool*>(configured) = true;
        }};
    xdg_surface_add_listener(role_, &kListener, &configured_);
    toplevel_ = xdg_surface_get_toplevel(role_);
    if (fullscreen) xdg_toplevel_set_fullscreen(toplevel_, nullptr);
    wl_surface_commit(surface_);
    while (!configured_) {
      if (wl_display_dispatch(display_) < 0) throw std::runtime_error("Weston refused a window");
    }
  }

  ~WaylandWindow() override {
    WaylandWindow::close();
    wl_surface_destroy(surface_);
    xdg_wm_base_destroy(shell_);
    wl_compositor_destroy(compositor_);
    wl_display_disconnect(display_);
  }

  const char* extension() const override { return VK_KHR_WAYLAND_SURFACE_EXTENSION_NAME; }

  VkSurfaceKHR create_surface(VkInstance instance) override {
    const VkWaylandSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
                                             nullptr, 0, display_, surface_};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    VK_CHECK(vkCreateWaylandSurfaceKHR(instance, &info, nullptr, &surface));
    return surface;
  }

  // The window takes the size of its swapchain.
  void resize(codec::Size) override {}

  codec::Size maximise() override {
    xdg_toplevel_set_maximized(toplevel_);
    for (configured_ = false; !configured_ && connected();) {
    }
    return kScreen;
  }

  bool connected() override { return wl_display_roundtrip(display_) >= 0; }
  int foreign_events() const override { return foreign_events_; }

  // The test pictures do not contain the background's colour.
  Pixels screenshot() override {
    Pixels pixels = server_.screenshot();
    std::erase(pixels, uint32_t{pixels.at(0)});
    return pixels;
  }

  // The wl_surface must outlive the Vulkan surface, so only its role goes.
  void close() override {
    if (toplevel_ == nullptr) return;
    xdg_toplevel_destroy(std::exchange(toplevel_, nullptr));
    xdg_surface_destroy(role_);
    wl_display_roundtrip(display_);
  }

 private:
  void bind_globals() {
    static constexpr wl_registry_listener kListener{
        [](void* data, wl_registry* registry, uint32_t name, const char* interface, uint32_t) {
          auto& window = *static_cast<WaylandWindow*>(data);
          if (std::string_view(interface) == wl_compositor_interface.name) {
            window.compositor_ = static_cast<wl_compositor*>(
                wl_registry_bind(registry, name, &wl_compositor_interface, 4));
          } else if (std::string_view(interface) == xdg_wm_base_interface.name) {
            window.shell_ = static_cast<xdg_wm_base*>(
                wl_registry_bind(registry, name, &xdg_wm_base_interface, 1));
          }
        },
        [](void*, wl_registry*, uint32_t) {}};
    wl_registry* registry = wl_display_get_registry(display_);
    wl_registry_add_listener(registry, &kListener, this);
    wl_display_roundtrip(display_);
    wl_registry_destroy(registry);
    if (compositor_ == nullptr || shell_ == nullptr)
      throw std::runtime_error("Weston has no shell");
  }

  DisplayServer& server_;
  wl_display* display_;
  wl_compositor* compositor_ = nullptr;
  xdg_wm_base* shell_ = nullptr;
  wl_surface* surface_ = nullptr;
  xdg_surface* role_ = nullptr;
  xdg_toplevel* toplevel_ = nullptr;
  bool configured_ = false;
  int foreign_events_ = 0;
};

class Weston : public DisplayServer {
 public:
  // --debug allows screenshots.
  explicit Weston(bool fullscreen)
      : fullscreen_(fullscreen),
        process_({"weston", "--config=" + write_config(), "--backend=headless-backend.so",
                  "--use-pixman", "--debug", "--idle-time=0", "--socket=wayland",
                  concat("--width=", kScreen.width), concat("--height=", kScreen.height)},
                 {{"XDG_RUNTIME_DIR", folder_.path()}}) {
    eventually([this] {
      wl_display* display = wl_display_connect(folder_.file("wayland").c_str());
      if (display != nullptr) wl_display_disconnect(display);
      return display != nullptr || !process_.running();
    });
    if (!process_.running())
      throw std::runtime_error("Weston does not start: " + process_.errors());
  }

  Environment environment() const override {
    return {{"XDG_RUNTIME_DIR", folder_.path()},
            {"WAYLAND_DISPLAY", "wayland"},
            {"DISPLAY", std::nullopt}};
  }

  std::unique_ptr<TestWindow> open_window(codec::Size) override {
    return std::make_unique<WaylandWindow>(*this, folder_.file("wayland"), fullscreen_);
  }

  Pixels screenshot() override {
    const TemporaryFolder pictures;
    Process shooter({"weston-screenshooter"},
                    merged(environment(), {{"XDG_PICTURES_DIR", pictures.path()}}));
    shooter.wait();
    const std::filesystem::directory_iterator file(pictures.path());
    if (file == end(file)) throw std::runtime_error("no screenshot: " + shooter.errors());
    Pixels pixels = read_png(file->path());
    for (uint32_t& pixel : pixels) pixel |= 0xff000000;
    return pixels;
  }

  void stop() override {
    process_.signal(SIGKILL);
    process_.wait();
  }

 private:
  std::string write_config() const {
    write_file(folder_.file("weston.ini"),
               "[shell]\nstartup-animation=none\npanel-position=none\n"
               "background-color=0xff000000\n[input-method]\npath=\n");
    return folder_.file("weston.ini");
  }

  bool fullscreen_;
  TemporaryFolder folder_;
  Process process_;
};

}  // namespace

std::unique_ptr<DisplayServer> start_weston(bool fullscreen) {
  return std::make_unique<Weston>(fullscreen);
}

}  // namespace vkr::test
