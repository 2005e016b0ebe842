// Draws with GDI, from any thread. No call here sends the window a message, so none waits for the
// window's own thread, which may well be inside a Vulkan call.
#include <dwmapi.h>

#include <thread>

#include "client_icd/wsi/window/refresh_clock.h"
#include "client_icd/wsi/window/window.h"
#include "common/platform/windows/win32.h"

namespace vkr::client {
namespace {

constexpr const char* kWindowGone = "the window is gone";

// Windows scales coordinates by what the calling thread knows of DPI. For a scope, this gives the
// thread the window's own view, so that sizes and pictures are in the pixels that the program has.
class WindowPixels {
 public:
  explicit WindowPixels(HWND window)
      : previous_(SetThreadDpiAwarenessContext(GetWindowDpiAwarenessContext(window))) {}
  ~WindowPixels() {
    if (previous_ != nullptr) SetThreadDpiAwarenessContext(previous_);
  }
  WindowPixels(const WindowPixels&) = delete;
  WindowPixels& operator=(const WindowPixels&) = delete;

 private:
  DPI_AWARENESS_CONTEXT previous_;
};

// An ordinary sleep may last until the system's next tick, which is nearly a frame away.
OwnedHandle precise_timer() {
  constexpr DWORD kHighResolution = 2;  // CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
  return own_handle(CreateWaitableTimerExW(nullptr, nullptr, kHighResolution, TIMER_ALL_ACCESS));
}

class Win32Output : public Output {
 public:
  explicit Win32Output(HWND window) : window_(window) {}

  void wait_for_refresh() override {
    note_last_refresh();
    const codec::Time now = codec::Clock::now();
    const codec::Time start = clock_.claim(now);
    if (start <= now) return;
    const LARGE_INTEGER relative{.QuadPart = (now - start) / std::chrono::nanoseconds(100)};
    if (timer_ && SetWaitableTimer(timer_.get(), &relative, 0, nullptr, nullptr, FALSE)) {
      WaitForSingleObject(timer_.get(), INFINITE);
    } else {
      std::this_thread::sleep_until(start);
    }
  }

  codec::Duration refresh_interval() const override { return clock_.interval(); }

  // A window that is there but takes no picture, as on a locked desktop, is only unseen.
  void show(const codec::Picture& picture) override {
    if (!IsWindow(window_)) throw WindowLost(kWindowGone);
    const WindowPixels pixels(window_);
    // A context of the window's own may be in the program's hands.
    HDC context = GetDCEx(window_, nullptr, DCX_CACHE | DCX_CLIPSIBLINGS | DCX_CLIPCHILDREN);
    if (context == nullptr) return;
    const codec::Size size = picture.size();
    const BITMAPINFO layout{{.biSize = sizeof(BITMAPINFOHEADER),
                             .biWidth = static_cast<LONG>(picture.padded_size().width),
                             .biHeight = -static_cast<LONG>(size.height),  // The top row is first.
                             .biPlanes = 1,
                             .biBitCount = 32,
                             .biCompression = BI_RGB}};
    SetDIBitsToDevice(context, 0, 0, size.width, size.height, 0, 0, 0, size.height, picture.row(0),
                      &layout, DIB_RGB_COLORS);
    GdiFlush();
    ReleaseDC(window_, context);
  }

 private:
  void note_last_refresh() {
    DWM_TIMING_INFO timing{.cbSize = sizeof(DWM_TIMING_INFO)};
    if (DwmGetCompositionTimingInfo(nullptr, &timing) != S_OK || timing.cRefresh == 0) return;
    LARGE_INTEGER ticks{}, ticks_per_second{};
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&ticks_per_second);
    const std::chrono::duration<double> age(
        static_cast<double>(ticks.QuadPart - static_cast<LONGLONG>(timing.qpcVBlank)) /
        static_cast<double>(ticks_per_second.QuadPart));
    clock_.report(timing.cRefresh,
                  codec::Clock::now() - std::chrono::duration_cast<codec::Duration>(age));
  }

  HWND window_;
  RefreshClock clock_;
  OwnedHandle timer_ = precise_timer();
};

class Win32Window : public Window {
 public:
  explicit Win32Window(HWND window) : window_(window) {}

  std::optional<codec::Size> size() const override {
    const WindowPixels pixels(window_);
    RECT area{};
    if (!GetClientRect(window_, &area)) throw WindowLost(kWindowGone);
    if (IsIconic(window_) || IsRectEmpty(&area)) return codec::Size{};
    return codec::Size{static_cast<uint32_t>(area.right), static_cast<uint32_t>(area.bottom)};
  }

  bool usable() const override {
    if (!IsWindow(window_)) throw WindowLost(kWindowGone);
    return (GetWindowLongW(window_, GWL_EXSTYLE) & WS_EX_NOREDIRECTIONBITMAP) == 0;
  }

  bool blends() const override { return false; }

  std::unique_ptr<Output> open(const OutputOptions& /*options*/) override {
    if (!usable()) throw WindowLost("the window has WS_EX_NOREDIRECTIONBITMAP. Create it without");
    return std::make_unique<Win32Output>(window_);
  }

 private:
  HWND window_;
};

}  // namespace

std::unique_ptr<Window> win32_window(HWND__* window) {
  return std::make_unique<Win32Window>(window);
}

}  // namespace vkr::client
