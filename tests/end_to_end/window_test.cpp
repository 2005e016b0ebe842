// Pictures in real windows, read back from the display server.
#include <bit>
#include <set>

#include "tests/end_to_end/fixture.h"
#include "tests/support/paths.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

constexpr codec::Size kWindowSize{301, 203};

enum class System { kXcb, kXlib, kXcbWithoutExtensions, kWayland };

std::string name_of(const testing::TestParamInfo<System>& info) {
  constexpr std::array kNames{"Xcb", "Xlib", "XcbWithoutExtensions", "Wayland"};
  return kNames.at(static_cast<size_t>(info.param));
}

std::unique_ptr<DisplayServer> start(System system) {
  if (system == System::kWayland) return start_weston();
  if (system == System::kXcbWithoutExtensions) {
    return start_xvfb(XLibrary::kXcb, {"-extension", "MIT-SHM"});
  }
  return start_xvfb(system == System::kXlib ? XLibrary::kXlib : XLibrary::kXcb);
}

class WindowTest : public GpuTest, public testing::WithParamInterface<System> {
 protected:
  void SetUp() override {
    server = start(GetParam());
    window = server->open_window(kWindowSize);
    ASSERT_TRUE(open(presenting(window->extension())));
    surface.emplace(gpu(), *window);
  }

  void TearDown() override {
    swapchain.reset();
    surface.reset();
    GpuTest::TearDown();
  }

  // Replaces the swapchain as a program does after a resize.
  void make_swapchain(
      codec::Size size, const std::function<void(VkSwapchainCreateInfoKHR&)>& change =
                            [](VkSwapchainCreateInfoKHR&) {}) {
    auto info = swapchain_info(*surface, size);
    if (swapchain) info.oldSwapchain = *swapchain;
    change(info);
    swapchain = std::make_unique<Swapchain>(gpu(), info);
  }

  // Shows a few pictures, and returns the last.
  Pixels animate(codec::Size size, uint32_t frames = 3) {
    Pixels picture;
    for (uint32_t frame = 0; frame < frames; ++frame) {
      swapchain->load(picture = scene_picture(size, step_++));
      EXPECT_EQ(swapchain->show(), VK_SUCCESS);
    }
    return picture;
  }

  bool comes_to_show(const Pixels& picture) {
    return eventually([&] { return window->screenshot() == picture; });
  }

  // The first result that is not a success.
  VkResult show_until_refused() {
    VkResult result = VK_SUCCESS;
    eventually([&] { return (result = swapchain->show()) != VK_SUCCESS; });
    return result;
  }

  std::unique_ptr<DisplayServer> server;
  std::unique_ptr<TestWindow> window;
  std::optional<Surface> surface;
  std::unique_ptr<Swapchain> swapchain;

 private:
  uint32_t step_ = 0;
};

using VulkanWindow = WindowTest;
INSTANTIATE_TEST_SUITE_P(, VulkanWindow, testing::Values(System::kXcb, System::kWayland), name_of);

TEST_P(VulkanWindow, ShowsThePresentedPicture) {
  make_swapchain(kWindowSize);
  EXPECT_TRUE(comes_to_show(animate(kWindowSize)));
}

TEST_P(VulkanWindow, TheProgramHearsOfNoObjectOfTheDriver) {
  make_swapchain(kWindowSize);
  ASSERT_TRUE(comes_to_show(animate(kWindowSize)));
  ASSERT_TRUE(window->connected());
  EXPECT_EQ(window->foreign_events(), 0);
}

using EveryWindow = WindowTest;
INSTANTIATE_TEST_SUITE_P(, EveryWindow,
                         testing::Values(System::kXcb, System::kXlib, System::kXcbWithoutExtensions,
                                         System::kWayland),
                         name_of);

constexpr std::array<codec::Size, 4> kSizes{{kWindowSize, {643, 77}, {1, 1}, {65, 391}}};

TEST_P(EveryWindow, LosslessIsExactAtOddSizesAndThroughResizes) {
  const ScopedEnvironment setting(Environment{{"VKREMOTE_CODEC", "lossless"}});
  for (const codec::Size size : kSizes) {
    window->resize(size);
    make_swapchain(size);
    EXPECT_TRUE(comes_to_show(animate(size))) << size.width << "x" << size.height;
  }
}

TEST_P(EveryWindow, ClosingItGivesAnErrorOrGoesOnUnseen) {
  make_swapchain(kWindowSize);
  animate(kWindowSize);
  window->close();
  if (GetParam() == System::kWayland) {
    animate(kWindowSize, 6);
  } else {
    EXPECT_EQ(show_until_refused(), VK_ERROR_SURFACE_LOST_KHR);
    VkSurfaceCapabilitiesKHR capabilities;
    EXPECT_EQ(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu().physical(), *surface, &capabilities),
              VK_ERROR_SURFACE_LOST_KHR);
  }
}

using Window = WindowTest;
INSTANTIATE_TEST_SUITE_P(, Window, testing::Values(System::kXcb, System::kWayland), name_of);

TEST_P(Window, VideoIsAbove35DecibelsAtOddSizesAndThroughResizes) {
  if (!kVideoBuilt) GTEST_SKIP() << "built without libavcodec";
  const ScopedEnvironment setting(Environment{{"VKREMOTE_CODEC", "video"}});
  for (const codec::Size size : {kWindowSize, {643, 77}, {65, 391}}) {
    window->resize(size);
    make_swapchain(size);
    const Pixels picture = animate(size);
    // A loaded machine looks like a slow link, and then a picture takes some frames to settle.
    EXPECT_TRUE(eventually([&] {
      return psnr(window->screenshot(), picture) >= 35 || swapchain->show() != VK_SUCCESS;
    }));
    const Pixels shown = window->screenshot();
    EXPECT_GE(psnr(shown, picture), 35);
    EXPECT_FALSE(shown == picture);
  }
}

TEST_P(Window, EveryModeEndsOnTheLastPicture) {
  for (const VkPresentModeKHR mode : enumerate<VkPresentModeKHR>(
           vkGetPhysicalDeviceSurfacePresentModesKHR, gpu().physical(), VkSurfaceKHR{*surface})) {
    make_swapchain(kWindowSize, [&](auto& info) { info.presentMode = mode; });
    EXPECT_TRUE(comes_to_show(animate(kWindowSize, 12))) << "mode " << mode;
  }
}

TEST_P(Window, EveryFormatShowsItsBytesUnchanged) {
  const auto formats = enumerate<VkSurfaceFormatKHR>(vkGetPhysicalDeviceSurfaceFormatsKHR,
                                                     gpu().physical(), VkSurfaceKHR{*surface});
  EXPECT_EQ(formats.size(), 4U);
  for (const VkSurfaceFormatKHR& offered : formats) {
    make_swapchain(kWindowSize, [&](auto& info) { info.imageFormat = offered.format; });
    Pixels expected = animate(kWindowSize, 1);
    if (offered.format == VK_FORMAT_R8G8B8A8_UNORM || offered.format == VK_FORMAT_R8G8B8A8_SRGB) {
      for (uint32_t& pixel : expected) pixel = std::rotr(__builtin_bswap32(pixel), 8);
    }
    EXPECT_TRUE(comes_to_show(expected)) << "format " << offered.format;
  }
}

TEST_P(Window, ADisplayServerThatEndsLosesTheSurfaceButNotTheDevice) {
  make_swapchain(kWindowSize);
  animate(kWindowSize);
  server->stop();
  EXPECT_EQ(show_until_refused(), VK_ERROR_SURFACE_LOST_KHR);
  auto info = swapchain_info(*surface, kWindowSize);
  info.oldSwapchain = *swapchain;
  VkSwapchainKHR handle = VK_NULL_HANDLE;
  EXPECT_EQ(vkCreateSwapchainKHR(gpu(), &info, nullptr, &handle), VK_ERROR_SURFACE_LOST_KHR);
}

using XWindow = WindowTest;
INSTANTIATE_TEST_SUITE_P(, XWindow, testing::Values(System::kXcb), name_of);

TEST_P(XWindow, AResizeInMidFrameIsSuboptimalAndARetiredSwapchainStillPresents) {
  make_swapchain(kWindowSize);
  const Pixels picture = animate(kWindowSize, 1);
  uint32_t first = 0;
  uint32_t second = 0;
  ASSERT_EQ(swapchain->acquire(first), VK_SUCCESS);
  const codec::Size larger{400, 300};
  window->resize(larger);
  EXPECT_EQ(swapchain->present(first), VK_SUBOPTIMAL_KHR);
  ASSERT_EQ(swapchain->acquire(second), VK_SUBOPTIMAL_KHR);

  auto info = swapchain_info(*surface, larger);
  info.oldSwapchain = *swapchain;
  auto retired = std::exchange(swapchain, std::make_unique<Swapchain>(gpu(), info));
  const Pixels newer = animate(larger, 1);
  EXPECT_TRUE(comes_to_show(newer));
  EXPECT_EQ(retired->acquire(first), VK_ERROR_OUT_OF_DATE_KHR);
  EXPECT_EQ(retired->present(second), VK_SUBOPTIMAL_KHR);
  retired.reset();
  EXPECT_TRUE(window->screenshot() == newer);
}

TEST_P(XWindow, OnePresentServesSeveralWindows) {
  const codec::Size other_size{99, 120};
  const auto other_window = server->open_window(other_size);
  const Surface other_surface(gpu(), *other_window);
  Swapchain other(gpu(), swapchain_info(other_surface, other_size));
  make_swapchain(kWindowSize);
  swapchain->load(scene_picture(kWindowSize, 1));
  other.load(scene_picture(other_size, 2));

  std::array<uint32_t, 2> indices{};
  VK_CHECK(swapchain->acquire(indices[0]));
  VK_CHECK(other.acquire(indices[1]));
  const std::array drawn{swapchain->draw(indices[0]), other.draw(indices[1])};
  const std::array<VkSwapchainKHR, 2> handles{*swapchain, other};
  std::array results{VK_ERROR_UNKNOWN, VK_ERROR_UNKNOWN};
  const auto info = typed<VkPresentInfoKHR>({.waitSemaphoreCount = 2,
                                             .pWaitSemaphores = drawn.data(),
                                             .swapchainCount = 2,
                                             .pSwapchains = handles.data(),
                                             .pImageIndices = indices.data(),
                                             .pResults = results.data()});
  EXPECT_EQ(vkQueuePresentKHR(gpu().queue(), &info), VK_SUCCESS);
  EXPECT_THAT(results, testing::Each(VK_SUCCESS));
  EXPECT_TRUE(comes_to_show(scene_picture(kWindowSize, 1)));
  EXPECT_TRUE(
      eventually([&] { return other_window->screenshot() == scene_picture(other_size, 2); }));
}

TEST_P(XWindow, AnImageBoundToTheSwapchainsMemoryIsShown) {
  make_swapchain(kWindowSize);
  uint32_t index = 0;
  VK_CHECK(swapchain->acquire(index));
  const auto from = typed<VkImageSwapchainCreateInfoKHR>({.swapchain = *swapchain});
  auto info = square_image(1, swapchain_info(*surface, kWindowSize).imageUsage);
  info.pNext = &from;
  info.format = VK_FORMAT_B8G8R8A8_UNORM;
  info.extent = {kWindowSize.width, kWindowSize.height, 1};
  const auto alias = gpu().create(vkCreateImage, vkDestroyImage, info);
  const auto to =
      typed<VkBindImageMemorySwapchainInfoKHR>({.swapchain = *swapchain, .imageIndex = index});
  const auto binding = typed<VkBindImageMemoryInfo>({.pNext = &to, .image = alias});
  VK_CHECK(vkBindImageMemory2(gpu(), 1, &binding));

  swapchain->load(scene_picture(kWindowSize, 0));
  EXPECT_EQ(swapchain->present(index, nullptr, alias), VK_SUCCESS);
  EXPECT_TRUE(comes_to_show(scene_picture(kWindowSize, 0)));
  VK_CHECK(vkQueueWaitIdle(gpu().queue()));
}

TEST_P(XWindow, AStillPictureCostsUnderAKibibyteAFrame) {
  make_swapchain(kWindowSize);
  EXPECT_TRUE(comes_to_show(animate(kWindowSize, 1)));
  const Stats traffic = traffic_of([&] {
    for (int frame = 0; frame < 20; ++frame) VK_CHECK(swapchain->show());
  });
  EXPECT_EQ(traffic.frames, 20U);
  EXPECT_LT(traffic.bytes_received, 20U * 1024);
  EXPECT_EQ(traffic.call("vkAcquireNextImageKHR").round_trips, 0U);
  EXPECT_EQ(traffic.call("vkQueuePresentKHR").round_trips, 0U);
}

// 10 ms and 8 Mbit/s.
class SlowLink : public GpuTest {
 protected:
  const Relay relay{shared_server().address(), 10, 8};
};

TEST_F(SlowLink, TurnsToVideoAndSharpensWhenThePictureStands) {
  if (!kVideoBuilt) GTEST_SKIP() << "built without libavcodec";
  const ScopedEnvironment setting(using_server(relay.address()));
  const auto server = start_xvfb();
  const auto window = server->open_window(kWindowSize);
  ASSERT_TRUE(open(presenting(window->extension())));
  const Surface surface(gpu(), *window);
  Swapchain swapchain(gpu(), swapchain_info(surface, kWindowSize), 1);
  const Pixels picture = grainy_picture({kWindowSize.width, kWindowSize.height + 1}, 0);
  swapchain.load(picture);

  const auto move = [&] {
    for (uint32_t frame = 1; frame <= 10; ++frame) {
      swapchain.scroll_to(frame % 2);
      VK_CHECK(swapchain.show());
    }
  };
  ASSERT_TRUE(eventually([&] { return traffic_of(move).video_frames > 0; }));
  const Pixels last(picture.begin(), picture.end() - kWindowSize.width);
  EXPECT_TRUE(eventually([&] { return window->screenshot() == last; }));
}

TEST(Vkcube, ShowsItsBackgroundAndTheShadesOfItsTexture) {
  if (kSanitized) GTEST_SKIP() << "the program lacks the sanitizer's library";
  const auto server = start_xvfb();
  Process cube({"vkcube"}, server->environment());
  size_t colours = 0;
  eventually([&] {
    const Pixels pixels = server->screenshot();
    Pixels few;
    std::ranges::unique_copy(pixels, std::back_inserter(few));
    const std::set<uint32_t> distinct(few.begin(), few.end());
    colours = distinct.contains(0xff333333) ? distinct.size() : 0;
    return colours > 200 || !cube.running();
  });
  EXPECT_GT(colours, 200U) << cube.errors();
}

}  // namespace
}  // namespace vkr::test
