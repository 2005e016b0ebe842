#include <array>
#include <mutex>
#include <span>

#include "client_icd/wsi/window/window.h"
#include "client_icd/wsi/window/x11_connection.h"
#include "client_icd/wsi/window/x11_output.h"
#include "client_icd/wsi/window/xcb_library.h"

// From X11/Xlib-xcb.h, which would bring all of Xlib's macros.
extern "C" xcb_connection_t* XGetXCBConnection(_XDisplay* display);

namespace vkr::client {
namespace {

PixelLayout layout_of(xcb_connection_t* connection, uint32_t visual) {
  const Xcb& x = xcb();
  const xcb_setup_t* setup = x.xcb_get_setup(connection);
  if (setup == nullptr || setup->image_byte_order != XCB_IMAGE_ORDER_LSB_FIRST)
    return PixelLayout::kUnusable;
  for (auto screen = x.xcb_setup_roots_iterator(setup); screen.rem > 0;
       x.xcb_screen_next(&screen)) {
    for (auto depth = x.xcb_screen_allowed_depths_iterator(screen.data); depth.rem > 0;
         x.xcb_depth_next(&depth)) {
      for (const auto& type : std::span(x.xcb_depth_visuals(depth.data), depth.data->visuals_len)) {
        if (type.visual_id != visual) continue;
        const std::array masks{type.red_mask, type.green_mask, type.blue_mask};
        if (masks == std::array{0xff0000U, 0xff00U, 0xffU}) return PixelLayout::kRgb8;
        if (masks == std::array{0x3ff00000U, 0xffc00U, 0x3ffU}) return PixelLayout::kRgb10;
        if (masks == std::array{0x3ffU, 0xffc00U, 0x3ff00000U}) return PixelLayout::kBgr10;
      }
    }
  }
  return PixelLayout::kUnusable;
}

class X11Window : public Window {
 public:
  X11Window(xcb_connection_t* connection, xcb_window_t window)
      : connection_(connection), window_(window) {}

  std::optional<codec::Size> size() const override {
    const auto start = codec::Clock::now();
    const auto shape = geometry();
    const std::lock_guard lock(mutex_);
    quickest_answer_ = std::min(quickest_answer_, codec::Duration(codec::Clock::now() - start));
    ++answers_;
    return recent_size_ = codec::Size{shape->width, shape->height};
  }

  // For a display across a network. One question is always on its way, and nobody waits for it.
  bool just_had_size(codec::Size size) const override {
    constexpr auto kSlowAnswer = std::chrono::microseconds(500);
    constexpr uint64_t kAnswersToJudge = 16;
    const std::lock_guard lock(mutex_);
    if (answers_ < kAnswersToJudge || quickest_answer_ < kSlowAnswer) return false;
    if (question_) {
      void* reply = nullptr;
      xcb_generic_error_t* error = nullptr;
      if (!xcb_.xcb_poll_for_reply(connection_, *question_, &reply, &error))
        return recent_size_ == size;
      FreeReply()(error);
      const XcbReply<xcb_get_geometry_reply_t> shape(static_cast<xcb_get_geometry_reply_t*>(reply));
      recent_size_ = shape ? codec::Size{shape->width, shape->height} : codec::Size{};
    }
    question_ = xcb_.xcb_get_geometry(connection_, window_).sequence;
    xcb_.xcb_flush(connection_);
    return recent_size_ == size;
  }

  bool usable() const override { return layout() != PixelLayout::kUnusable; }
  bool deep_colour() const override { return layout() > PixelLayout::kRgb8; }

  bool blends() const override { return geometry()->depth == 32; }

  std::unique_ptr<Output> open(const OutputOptions& options) override {
    if (!usable()) throw WindowLost("the X window does not have 8 or 10 bits for each colour");
    if (!for_outputs_) for_outputs_ = connect_beside(connection_, window_);
    return open_x11_output({for_outputs_, window_, geometry()->depth, layout()}, options);
  }

 private:
  template <typename Cookie, typename Reply>
  XcbReply<Reply> ask(Cookie (*request)(xcb_connection_t*, uint32_t),
                      Reply* (*answer)(xcb_connection_t*, Cookie, xcb_generic_error_t**)) const {
    xcb_generic_error_t* error = nullptr;
    XcbReply<Reply> reply(answer(connection_, request(connection_, window_), &error));
    FreeReply()(error);
    if (!reply) throw WindowLost("the X window or its server is gone");
    return reply;
  }

  XcbReply<xcb_get_geometry_reply_t> geometry() const {
    return ask(xcb_.xcb_get_geometry, xcb_.xcb_get_geometry_reply);
  }

  PixelLayout layout() const {
    return layout_of(
        connection_,
        ask(xcb_.xcb_get_window_attributes, xcb_.xcb_get_window_attributes_reply)->visual);
  }

  const Xcb& xcb_ = xcb();
  xcb_connection_t* connection_;
  xcb_window_t window_;
  std::shared_ptr<xcb_connection_t> for_outputs_;

  mutable std::mutex mutex_;  // Guards what follows. No other lock is taken under it.
  mutable codec::Duration quickest_answer_ = codec::Duration::max();
  mutable uint64_t answers_ = 0;
  mutable codec::Size recent_size_;
  mutable std::optional<unsigned> question_;
};

}  // namespace

std::unique_ptr<Window> x11_window(xcb_connection_t* connection, uint32_t window) {
  return std::make_unique<X11Window>(connection, window);
}

xcb_connection_t* connection_of(_XDisplay* display) {
  SharedLibrary library("libX11-xcb.so.1");
  VKR_IMPORT(library, XGetXCBConnection);
  if (XGetXCBConnection == nullptr) throw WindowLost(library.problem());
  return XGetXCBConnection(display);
}

bool x11_visual_usable(xcb_connection_t* connection, uint32_t visual) {
  return layout_of(connection, visual) != PixelLayout::kUnusable;
}

}  // namespace vkr::client
