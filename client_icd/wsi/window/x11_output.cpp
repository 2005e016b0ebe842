// Every request is of the checked kind. On the program's connection, the error of any other would
// land in its event queue, where Xlib's default handler ends the process.
#include "client_icd/wsi/window/x11_output.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <algorithm>
#include <thread>
#include <vector>

#include "client_icd/wsi/window/refresh_clock.h"
#include "client_icd/wsi/window/shared_pixels.h"
#include "client_icd/wsi/window/xcb_library.h"

namespace vkr::client {
namespace {

// From 8 bits for each colour to 10.
uint32_t widen(uint32_t pixel) {
  const auto channel = [pixel](int index) {
    const uint32_t value = pixel >> 8 * index & 0xff;
    return (value << 2 | value >> 6) << 10 * index;
  };
  return (pixel & 0xc0000000) | channel(2) | channel(1) | channel(0);
}

uint32_t swap_red_and_blue(uint32_t pixel) {
  return (pixel & 0xc00ffc00) | (pixel >> 20 & 0x3ff) | (pixel & 0x3ff) << 20;
}

class X11Output : public Output {
 public:
  X11Output(X11Target target, const OutputOptions& options)
      : target_(std::move(target)),
        deep_colour_(options.deep_colour),
        size_(options.size),
        memory_(size_) {
    context_ = xcb_.xcb_generate_id(connection_);
    const uint32_t exposures = 0;
    require(xcb_.xcb_create_gc_checked(connection_, context_, window_, XCB_GC_GRAPHICS_EXPOSURES,
                                       &exposures));
    share_memory();
    listen_for_refreshes();
  }

  ~X11Output() override {
    if (refreshes_ != nullptr) {
      succeeds(xcb_.xcb_present_select_input_checked(connection_, listener_, window_, 0));
      xcb_.xcb_unregister_for_special_event(connection_, refreshes_);
    }
    if (segment_ != XCB_NONE) succeeds(xcb_.xcb_shm_detach_checked(connection_, segment_));
    succeeds(xcb_.xcb_free_gc_checked(connection_, context_));
  }

  void wait_for_refresh() override {
    if (refreshes_ != nullptr) update_clock();
    std::this_thread::sleep_until(clock_.claim(codec::Clock::now()));
  }

  codec::Duration refresh_interval() const override { return clock_.interval(); }

  // Always draws all of the picture: the X server does not keep what another window has covered.
  void show(const codec::Picture& picture) override {
    picture.copy_to(memory_.pixels());
    if (target_.layout != PixelLayout::kRgb8 && !deep_colour_)
      std::ranges::transform(memory_.pixels(), memory_.pixels().begin(), widen);
    if (target_.layout == PixelLayout::kBgr10)
      std::ranges::transform(memory_.pixels(), memory_.pixels().begin(), swap_red_and_blue);
    if (segment_ == XCB_NONE) return send_pixels();
    require(xcb_.xcb_shm_put_image_checked(connection_, window_, context_, size_.width,
                                           size_.height, 0, 0, size_.width, size_.height, 0, 0,
                                           depth_, XCB_IMAGE_FORMAT_Z_PIXMAP, 0, segment_, 0));
  }

 private:
  // Waits until the X server has carried out the request.
  bool succeeds(xcb_void_cookie_t request) const {
    const XcbReply<xcb_generic_error_t> error(xcb_.xcb_request_check(connection_, request));
    return !error && xcb_.xcb_connection_has_error(connection_) == 0;
  }

  void require(xcb_void_cookie_t request) const {
    if (!succeeds(request)) throw WindowLost("the X window or its server is gone");
  }

  bool has_extension(const SharedLibrary& library, xcb_extension_t* extension) const {
    if (!library.problem().empty()) return false;
    const auto* data = xcb_.xcb_get_extension_data(connection_, extension);
    return data != nullptr && data->present != 0;
  }

  void share_memory() {
    // Sending a descriptor over anything but a local socket would break the connection.
    sockaddr_storage address{};
    socklen_t length = sizeof(address);
    getsockname(xcb_.xcb_get_file_descriptor(connection_), reinterpret_cast<sockaddr*>(&address),
                &length);
    if (address.ss_family != AF_UNIX || !has_extension(xcb_.shm, xcb_.xcb_shm_id)) return;
    const int given_away = fcntl(memory_.descriptor(), F_DUPFD_CLOEXEC, 0);
    if (given_away < 0) return;
    const uint32_t segment = xcb_.xcb_generate_id(connection_);
    if (succeeds(xcb_.xcb_shm_attach_fd_checked(connection_, segment, given_away, 1))) {
      segment_ = segment;
    }
  }

  void send_pixels() {
    // Request lengths count words, as pixels do. 7 are the header of a long request.
    const uint32_t room = std::max(xcb_.xcb_get_maximum_request_length(connection_), 7U) - 7;
    const uint32_t most_rows = std::max(room / size_.width, 1U);
    for (uint32_t y = 0; y < size_.height; y += most_rows) {
      const uint32_t rows = std::min(most_rows, size_.height - y);
      const auto band = memory_.pixels().subspan(size_t{y} * size_.width, rows * size_.width);
      require(xcb_.xcb_put_image_checked(connection_, XCB_IMAGE_FORMAT_Z_PIXMAP, window_, context_,
                                         size_.width, rows, 0, static_cast<int16_t>(y), 0, depth_,
                                         band.size_bytes(),
                                         reinterpret_cast<const uint8_t*>(band.data())));
    }
  }

  void listen_for_refreshes() {
    if (!has_extension(xcb_.present, xcb_.xcb_present_id)) return;
    listener_ = xcb_.xcb_generate_id(connection_);
    if (succeeds(xcb_.xcb_present_select_input_checked(connection_, listener_, window_,
                                                       XCB_PRESENT_EVENT_MASK_COMPLETE_NOTIFY))) {
      refreshes_ =
          xcb_.xcb_register_for_special_xge(connection_, xcb_.xcb_present_id, listener_, nullptr);
    }
  }

  // Takes the reports that have come, and asks for one of the next refresh.
  void update_clock() {
    while (const XcbReply<xcb_generic_event_t> event{
        xcb_.xcb_poll_for_special_event(connection_, refreshes_)}) {
      const auto* report = reinterpret_cast<xcb_present_complete_notify_event_t*>(event.get());
      clock_.report(report->msc, codec::Time(std::chrono::microseconds(report->ust)));
      report_due_ = false;
    }
    if (report_due_) return;
    const auto request = xcb_.xcb_present_notify_msc_checked(connection_, window_, 0, 0, 1, 0);
    xcb_.xcb_discard_reply(connection_, request.sequence);
    report_due_ = true;
  }

  const Xcb& xcb_ = xcb();
  const X11Target target_;
  xcb_connection_t* const connection_ = target_.connection.get();
  const xcb_window_t window_ = target_.window;
  const uint8_t depth_ = target_.depth;
  const bool deep_colour_;
  codec::Size size_;
  SharedPixels memory_;
  xcb_gcontext_t context_ = XCB_NONE;
  xcb_shm_seg_t segment_ = XCB_NONE;
  xcb_present_event_t listener_ = XCB_NONE;
  xcb_special_event_t* refreshes_ = nullptr;
  bool report_due_ = false;
  RefreshClock clock_;
};

}  // namespace

std::unique_ptr<Output> open_x11_output(X11Target target, const OutputOptions& options) {
  return std::make_unique<X11Output>(std::move(target), options);
}

}  // namespace vkr::client
