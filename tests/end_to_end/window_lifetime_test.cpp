// What programs do to their windows while frames are still on the way, and deep colour.

#include <gmock/gmock.h>

#include "tests/end_to_end/fixture.h"
#include "tests/support/paths.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

// Frames arrive 40 ms after their present.
class LateFrames : public GpuTest {
 protected:
  void maximise_while_presenting() {
    const auto server = start_weston(false);
    const auto window = server->open_window({});
    ASSERT_TRUE(open(presenting(window->extension())));
    const Surface surface(gpu(), *window);
    Swapchain small(gpu(), swapchain_info(surface, {301, 203}));
    for (int frame = 0; frame < 6; ++frame) VK_CHECK(small.show());

    auto info = swapchain_info(surface, window->maximise());
    info.oldSwapchain = small;
    Swapchain large(gpu(), info);
    const Pixels picture = scene_picture(kScreen, 1);
    large.load(picture);
    // With no subsurface, a present that gave up on its frame after a second leaves it to the next.
    const auto show_gave_up = [&] {
      const auto start = std::chrono::steady_clock::now();
      VK_CHECK(large.show());
      return std::chrono::steady_clock::now() - start >= std::chrono::seconds(1);
    };
    EXPECT_TRUE(eventually([&] { return !show_gave_up(); }));

    EXPECT_TRUE(
        eventually([&] { return !window->connected() || server->screenshot() == picture; }));
    EXPECT_TRUE(window->connected());
  }

 private:
  const Relay relay_{shared_server().address(), 40};
  const ScopedEnvironment setting_{
      merged(using_server(relay_.address()), {{"VKREMOTE_CODEC", "lossless"}})};
};

TEST_F(LateFrames, WaylandWindowIsMaximised) { maximise_while_presenting(); }

TEST_F(LateFrames, WaylandWindowIsMaximisedWithNoSubsurface) {
  const ScopedEnvironment setting(Environment{{"VKREMOTE_DISABLE", "subsurface"}});
  maximise_while_presenting();
}

TEST_F(LateFrames, ProgramClosesItsXDisplayAndLeavesTheSwapchainToTheDevice) {
  const auto server = start_xvfb(XLibrary::kXlib);
  auto window = server->open_window({256, 256});
  const Gpu own(presenting(window->extension()));
  const Surface surface(own, *window);
  Swapchain swapchain(own, swapchain_info(surface, {256, 256}));
  for (int frame = 0; frame < 10; ++frame) VK_CHECK(swapchain.show());

  window.reset();
  const std::vector<std::string> rest_of_the_shutdown(200, std::string(1000, 'x'));

  EXPECT_EQ(vkDeviceWaitIdle(own), VK_SUCCESS);
  swapchain.leak();
}

using DeepColour = GpuTest;

TEST_F(DeepColour, ScreenOfDepth30ShowsTenBitsExactlyAndWidensEight) {
  const auto server = start_xvfb(XLibrary::kXcb, {}, 30);
  constexpr codec::Size kSmall{65, 33};
  const auto window = server->open_window(kSmall);
  ASSERT_TRUE(open(presenting(window->extension())));
  const Surface surface(gpu(), *window);
  auto info = swapchain_info(surface, kSmall);
  {
    Swapchain eight_bits(gpu(), info);
    eight_bits.load(Pixels(kSmall.pixels(), 0xffff0080));
    VK_CHECK(eight_bits.show());
    EXPECT_TRUE(
        eventually([&] { return window->screenshot() == Pixels(kSmall.pixels(), 0xfff00202); }));
  }

  info.imageFormat = enumerate<VkSurfaceFormatKHR>(vkGetPhysicalDeviceSurfaceFormatsKHR,
                                                   gpu().physical(), VkSurfaceKHR{surface})
                         .at(0)
                         .format;
  ASSERT_EQ(info.imageFormat, VK_FORMAT_A2R10G10B10_UNORM_PACK32);
  Swapchain ten_bits(gpu(), info);
  Pixels picture(kSmall.pixels());
  fill_with_noise(picture, 1);
  ten_bits.load(picture);
  VK_CHECK(ten_bits.show());
  for (uint32_t& pixel : picture) pixel |= 0xc0000000;
  EXPECT_TRUE(eventually([&] { return window->screenshot() == picture; }));
}

}  // namespace

}  // namespace vkr::test
