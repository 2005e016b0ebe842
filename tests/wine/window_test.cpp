// Pictures in Win32 windows, read back from the screen.
#include <windows.h>

#include <future>

#include "common/wire/platforms.h"
#include "tests/end_to_end/fixture.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

constexpr codec::Size kFirstSize{301, 203};

// Its thread handles messages only when it changes the window or takes a screenshot.
class Win32Window : public TestWindow {
 public:
  explicit Win32Window(int left = 0) {
    const WNDCLASSW kind{.lpfnWndProc = DefWindowProcW, .lpszClassName = L"vkremote test"};
    RegisterClassW(&kind);
    handle_ =
        CreateWindowW(kind.lpszClassName, L"", WS_POPUP | WS_VISIBLE, left, 0, kFirstSize.width,
                      kFirstSize.height, nullptr, nullptr, nullptr, nullptr);
    handle_messages();
  }
  ~Win32Window() override { DestroyWindow(handle_); }

  const char* extension() const override { return VK_KHR_WIN32_SURFACE_EXTENSION_NAME; }

  VkSurfaceKHR create_surface(VkInstance instance) override {
    const VkWin32SurfaceCreateInfoKHR info{.sType = VK_STRUCTURE_TYPE_WIN32_SURFACE_CREATE_INFO_KHR,
                                           .hinstance = GetModuleHandleW(nullptr),
                                           .hwnd = handle_};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    VK_CHECK(vkCreateWin32SurfaceKHR(instance, &info, nullptr, &surface));
    return surface;
  }

  void resize(codec::Size size) override {
    SetWindowPos(handle_, nullptr, 0, 0, static_cast<int>(size.width),
                 static_cast<int>(size.height), SWP_NOMOVE | SWP_NOZORDER);
    handle_messages();
  }

  void set_state(int command) {
    ShowWindow(handle_, command);
    handle_messages();
  }

  Pixels screenshot() override {
    handle_messages();
    RECT area{};
    GetClientRect(handle_, &area);
    const BITMAPINFO layout{{sizeof(BITMAPINFOHEADER), area.right, -area.bottom, 1, 32}};
    void* bits = nullptr;
    HDC source = GetDC(handle_), copy = CreateCompatibleDC(source);
    HBITMAP bitmap = CreateDIBSection(copy, &layout, DIB_RGB_COLORS, &bits, nullptr, 0);
    SelectObject(copy, bitmap);
    BitBlt(copy, 0, 0, area.right, area.bottom, source, 0, 0, SRCCOPY);
    GdiFlush();
    const auto* first = static_cast<const uint32_t*>(bits);
    Pixels pixels(first, first + area.right * area.bottom);
    for (uint32_t& pixel : pixels) pixel |= 0xff000000;
    DeleteDC(copy);
    DeleteObject(bitmap);
    ReleaseDC(handle_, source);
    return pixels;
  }

  void close() override { DestroyWindow(std::exchange(handle_, nullptr)); }

 private:
  static void handle_messages() {
    for (MSG message; PeekMessageW(&message, nullptr, 0, 0, PM_REMOVE);) DispatchMessageW(&message);
  }

  HWND handle_;
};

// A window with what a program needs to draw into it.
struct Shown {
  Shown(const Gpu& device, int left) : gpu(device), window(left), surface(gpu, window) {
    make_swapchain(kFirstSize);
  }

  void make_swapchain(codec::Size new_size) {
    auto info = swapchain_info(surface, size = new_size);
    if (swapchain) info.oldSwapchain = *swapchain;
    swapchain = std::make_unique<Swapchain>(gpu, info);
  }

  codec::Size extent() const {
    VkSurfaceCapabilitiesKHR found{};
    VK_CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu.physical(), surface, &found));
    return {found.currentExtent.width, found.currentExtent.height};
  }

  bool comes_to_show(uint32_t step) {
    const Pixels picture = scene_picture(size, step);
    swapchain->load(picture);
    return eventually(
        [&] { return swapchain->show() == VK_SUCCESS && window.screenshot() == picture; });
  }

  const Gpu& gpu;
  Win32Window window;
  Surface surface;
  codec::Size size;
  std::unique_ptr<Swapchain> swapchain;
};

class Win32Surface : public GpuTest {
 protected:
  void SetUp() override { ASSERT_TRUE(open(presenting(VK_KHR_WIN32_SURFACE_EXTENSION_NAME))); }

 private:
  ScopedEnvironment codec_{{{"VKREMOTE_CODEC", "lossless"}}};
};

TEST_F(Win32Surface, IsExactAtOddSizesAndThroughResizes) {
  EXPECT_TRUE(vkGetPhysicalDeviceWin32PresentationSupportKHR(gpu().physical(), 0));
  Shown shown(gpu(), 0);
  EXPECT_TRUE(shown.comes_to_show(0));
  for (const codec::Size size : {codec::Size{643, 77}, {1, 1}, {65, 391}}) {
    shown.window.resize(size);
    EXPECT_EQ(shown.extent(), size);
    EXPECT_EQ(shown.swapchain->show(), VK_SUBOPTIMAL_KHR);
    shown.make_swapchain(size);
    EXPECT_TRUE(shown.comes_to_show(size.width)) << size.width << "x" << size.height;
  }
}

TEST_F(Win32Surface, HasNoExtentWhileMinimised) {
  Shown shown(gpu(), 0);
  shown.window.set_state(SW_MINIMIZE);
  EXPECT_EQ(shown.extent(), codec::Size{});
  for (int frame = 0; frame < 8; ++frame) EXPECT_EQ(shown.swapchain->show(), VK_SUBOPTIMAL_KHR);
  shown.window.set_state(SW_RESTORE);
  EXPECT_EQ(shown.extent(), kFirstSize);
  EXPECT_TRUE(shown.comes_to_show(1));
}

TEST_F(Win32Surface, EachOfSeveralWindowsShowsItsOwnPicture) {
  Shown left(gpu(), 0), right(gpu(), 400);
  EXPECT_TRUE(left.comes_to_show(1));
  EXPECT_TRUE(right.comes_to_show(20));
  EXPECT_TRUE(left.window.screenshot() == scene_picture(kFirstSize, 1));
}

TEST_F(Win32Surface, AWindowClosedInMidFrameLosesOnlyItsSurface) {
  Shown shown(gpu(), 0);
  EXPECT_EQ(shown.swapchain->show(), VK_SUCCESS);
  uint32_t index = 0;
  VK_CHECK(shown.swapchain->acquire(index));
  shown.window.close();
  EXPECT_EQ(shown.swapchain->present(index), VK_ERROR_SURFACE_LOST_KHR);
}

TEST_F(Win32Surface, NoCallWaitsForTheWindowsThread) {
  Shown shown(gpu(), 0);
  auto drawing = std::async(std::launch::async, [&] {
    shown.make_swapchain(shown.extent());
    for (uint32_t frame = 0; frame < 12; ++frame) {
      shown.swapchain->load(scene_picture(kFirstSize, frame));
      VK_CHECK(shown.swapchain->show());
    }
    shown.swapchain.reset();
  });
  drawing.get();
}

// scripts/test-windows sets the screen to 192 dots an inch.
TEST_F(Win32Surface, ExtentIsInTheWindowsPixelsWhateverTheCallersDpi) {
  auto* const original = SetThreadDpiAwarenessContext(DPI_AWARENESS_CONTEXT_PER_MONITOR_AWARE);
  {
    Shown shown(gpu(), 0);
    EXPECT_TRUE(shown.comes_to_show(3));
    SetThreadDpiAwarenessContext(DPI_AWARENESS_CONTEXT_UNAWARE);
    EXPECT_EQ(shown.extent(), kFirstSize);
  }
  SetThreadDpiAwarenessContext(original);
}

}  // namespace
}  // namespace vkr::test
