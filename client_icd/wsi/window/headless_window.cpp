#include <thread>

#include "client_icd/wsi/window/refresh_clock.h"
#include "client_icd/wsi/window/window.h"
#include "common/platform/environment.h"

namespace vkr::client {
namespace {

class HeadlessOutput : public Output {
 public:
  void wait_for_refresh() override {
    std::this_thread::sleep_until(clock_.claim(codec::Clock::now()));
  }
  codec::Duration refresh_interval() const override { return clock_.interval(); }
  void show(const codec::Picture&) override {}

 private:
  RefreshClock clock_;
};

class HeadlessWindow : public Window {
 public:
  std::optional<codec::Size> size() const override { return std::nullopt; }
  bool blends() const override { return true; }
  // `vkremote selftest` has the frames sent and decoded, to try the codecs.
  bool visible() const override { return variable("VKREMOTE_HEADLESS") == "decode"; }
  std::unique_ptr<Output> open(const OutputOptions& /*options*/) override {
    return std::make_unique<HeadlessOutput>();
  }
};

}  // namespace

std::unique_ptr<Window> headless_window() { return std::make_unique<HeadlessWindow>(); }

}  // namespace vkr::client
