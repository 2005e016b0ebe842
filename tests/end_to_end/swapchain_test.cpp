// The rules of swapchains, on headless surfaces.
#include "tests/windows/swapchain.h"

#include <csignal>
#include <future>
#include <set>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

constexpr codec::Size kSize{64, 48};

class SwapchainTest : public GpuTest {
 protected:
  void start(const std::vector<const char*>& extensions = {}, void* features = nullptr) {
    GpuOptions options = presenting(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME);
    options.extensions.insert(options.extensions.end(), extensions.begin(), extensions.end());
    options.features = features;
    ASSERT_TRUE(open(options));
    surface_ = std::make_unique<Surface>(gpu());
  }

  void TearDown() override {
    surface_.reset();
    GpuTest::TearDown();
  }

  VkSwapchainCreateInfoKHR info() const { return swapchain_info(*surface_, kSize); }

  VkResult try_to_create(const VkSwapchainCreateInfoKHR& info) {
    VkSwapchainKHR handle = VK_NULL_HANDLE;
    const VkResult result = vkCreateSwapchainKHR(gpu(), &info, nullptr, &handle);
    if (result == VK_SUCCESS) vkDestroySwapchainKHR(gpu(), handle, nullptr);
    return result;
  }

 private:
  std::unique_ptr<Surface> surface_;
};

using VulkanSwapchain = SwapchainTest;

TEST_F(VulkanSwapchain, AShortArrayOfImagesIsIncomplete) {
  start();
  const Swapchain swapchain(gpu(), info());
  EXPECT_GE(swapchain.image_count(), info().minImageCount);
  std::array<VkImage, 2> images{};
  uint32_t count = 1;
  EXPECT_EQ(vkGetSwapchainImagesKHR(gpu(), swapchain, &count, images.data()), VK_INCOMPLETE);
  EXPECT_EQ(count, 1U);
  EXPECT_THAT(images, testing::ElementsAre(testing::Ne(VkImage{}), VkImage{}));
}

TEST_F(VulkanSwapchain, AcquireSignalsItsFenceWhileTheQueueIsBlocked) {
  start();
  const Swapchain swapchain(gpu(), info());
  const auto gate = gpu().timeline();
  const auto fence = gpu().fence();
  submit(gpu().queue(), {.wait = gate, .wait_value = 1});
  uint32_t index = 0;
  EXPECT_EQ(vkAcquireNextImageKHR(gpu(), swapchain, kTimeout, VK_NULL_HANDLE, fence, &index),
            VK_SUCCESS);
  EXPECT_EQ(vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, kTimeout), VK_SUCCESS);
  gpu().signal(gate, 1);
  VK_CHECK(vkQueueWaitIdle(gpu().queue()));
}

TEST_F(VulkanSwapchain, AMutableFormatAllowsViewsOfTheListedFormats) {
  start({VK_KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION_NAME});
  const std::array formats{VK_FORMAT_B8G8R8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB};
  const auto list =
      typed<VkImageFormatListCreateInfo>({.viewFormatCount = 2, .pViewFormats = formats.data()});
  auto mutable_info = info();
  mutable_info.pNext = &list;
  mutable_info.flags = VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR;
  Swapchain swapchain(gpu(), mutable_info);
  const auto images =
      enumerate<VkImage>(vkGetSwapchainImagesKHR, VkDevice{gpu()}, VkSwapchainKHR{swapchain});
  const auto view = gpu().create(vkCreateImageView, vkDestroyImageView,
                                 {.image = images.at(0),
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                  .format = VK_FORMAT_B8G8R8A8_SRGB,
                                  .subresourceRange = kColourRange});
  EXPECT_EQ(swapchain.show(), VK_SUCCESS);
}

using Swapchains = SwapchainTest;

TEST_F(Swapchains, EachImageIsAcquiredOnceUntilItIsPresentedOrReleased) {
  auto features = typed<VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT>();
  start({VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME}, &features);
  EXPECT_TRUE(features.swapchainMaintenance1);
  Swapchain swapchain(gpu(), info());
  const auto fence = gpu().fence();
  uint32_t index = 0;
  const auto acquire = [&](uint64_t timeout) {
    VK_CHECK(vkResetFences(gpu(), 1, fence.address()));
    return vkAcquireNextImageKHR(gpu(), swapchain, timeout, VK_NULL_HANDLE, fence, &index);
  };
  std::set<uint32_t> indices;
  while (acquire(0) == VK_SUCCESS) ASSERT_TRUE(indices.insert(index).second);
  EXPECT_EQ(indices.size(), swapchain.image_count());
  EXPECT_EQ(acquire(0), VK_NOT_READY);
  EXPECT_EQ(acquire(1000), VK_TIMEOUT);

  const uint32_t released = 2;
  const auto release = typed<VkReleaseSwapchainImagesInfoEXT>(
      {.swapchain = swapchain, .imageIndexCount = 1, .pImageIndices = &released});
  VK_CHECK(VK_PROC(gpu(), vkReleaseSwapchainImagesEXT)(gpu(), &release));
  EXPECT_EQ(acquire(0), VK_SUCCESS);
  EXPECT_EQ(index, released);
}

TEST_F(Swapchains, APresentCanSignalAFenceChangeItsModeAndNameRegions) {
  auto features = typed<VkPhysicalDeviceSwapchainMaintenance1FeaturesEXT>();
  start({VK_EXT_SWAPCHAIN_MAINTENANCE_1_EXTENSION_NAME, VK_KHR_INCREMENTAL_PRESENT_EXTENSION_NAME},
        &features);
  const std::array modes{VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR,
                         VK_PRESENT_MODE_IMMEDIATE_KHR};
  const auto allowed = typed<VkSwapchainPresentModesCreateInfoEXT>(
      {.presentModeCount = 3, .pPresentModes = modes.data()});
  auto switching = info();
  switching.pNext = &allowed;
  Swapchain swapchain(gpu(), switching);
  const VkRectLayerKHR rectangle{.extent = {8, 8}};
  const VkPresentRegionKHR region{1, &rectangle};
  const auto regions = typed<VkPresentRegionsKHR>({.swapchainCount = 1, .pRegions = &region});
  for (size_t frame = 0; frame < 9; ++frame) {
    const auto fence = gpu().fence();
    const auto mode = typed<VkSwapchainPresentModeInfoEXT>(
        {.pNext = &regions, .swapchainCount = 1, .pPresentModes = &modes.at(frame % 3)});
    const auto fences = typed<VkSwapchainPresentFenceInfoEXT>(
        {.pNext = &mode, .swapchainCount = 1, .pFences = fence.address()});
    EXPECT_EQ(swapchain.show(&fences), VK_SUCCESS);
    EXPECT_EQ(vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, kTimeout), VK_SUCCESS);
  }
}

class PresentWait : public SwapchainTest {
 protected:
  void start_with_ids() {
    auto ids = typed<VkPhysicalDevicePresentIdFeaturesKHR>();
    auto waits = typed<VkPhysicalDevicePresentWaitFeaturesKHR>({.pNext = &ids});
    start({VK_KHR_PRESENT_ID_EXTENSION_NAME, VK_KHR_PRESENT_WAIT_EXTENSION_NAME}, &waits);
    EXPECT_TRUE(ids.presentId && waits.presentWait);
  }

  static VkResult show(Swapchain& swapchain, uint64_t id) {
    const auto ids = typed<VkPresentIdKHR>({.swapchainCount = 1, .pPresentIds = &id});
    return swapchain.show(&ids);
  }

  VkResult wait(VkSwapchainKHR swapchain, uint64_t id, uint64_t timeout = kTimeout) {
    return VK_PROC(gpu(), vkWaitForPresentKHR)(gpu(), swapchain, id, timeout);
  }
};

TEST_F(PresentWait, EndsForTheIdThatWasShownAndEarlierOnes) {
  start_with_ids();
  Swapchain swapchain(gpu(), info());
  auto early = std::async(std::launch::async, [&] { return wait(swapchain, 5); });
  VK_CHECK(show(swapchain, 3));
  VK_CHECK(show(swapchain, 7));
  VK_CHECK(show(swapchain, 0));
  EXPECT_EQ(early.get(), VK_SUCCESS);
  EXPECT_EQ(wait(swapchain, 7, UINT64_MAX), VK_SUCCESS);
  EXPECT_EQ(wait(swapchain, 8, 1000), VK_TIMEOUT);
}

TEST_F(PresentWait, ForAnIdThatWasShownDoesNotWaitForALaterPresent) {
  start_with_ids();
  Swapchain swapchain(gpu(), info());
  for (uint64_t id = 1; id <= 5; ++id) {
    VK_CHECK(show(swapchain, id));
    for (uint64_t shown = 1; shown < id; ++shown) EXPECT_EQ(wait(swapchain, shown, 0), VK_SUCCESS);
    VK_CHECK(wait(swapchain, id));
  }
}

// A slow machine only makes it take longer.
TEST_F(PresentWait, FifoWithNoDisplayIsNoFasterThan60Hz) {
  start_with_ids();
  Swapchain swapchain(gpu(), info());
  const auto begin = std::chrono::steady_clock::now();
  for (uint64_t id = 1; id <= 13; ++id) VK_CHECK(show(swapchain, id));
  VK_CHECK(wait(swapchain, 13));
  EXPECT_GE(std::chrono::steady_clock::now() - begin, std::chrono::milliseconds(199));
}

#ifdef __linux__
TEST_F(PresentWait, AWorkerThatDiesEndsEveryWait) {
  Server server;
  const ScopedEnvironment setting(using_server(server.address()));
  start_with_ids();
  allow_device_loss();
  Swapchain swapchain(gpu(), info());
  VK_CHECK(show(swapchain, 1));
  auto waiting = std::async(std::launch::async, [&] { return wait(swapchain, 2); });
  for (const pid_t worker : descendants(server.process().pid())) kill(worker, SIGKILL);
  EXPECT_EQ(waiting.get(), VK_ERROR_DEVICE_LOST);
  uint32_t index = 0;
  EXPECT_EQ(swapchain.acquire(index), VK_ERROR_DEVICE_LOST);
}
#endif

TEST_F(Swapchains, AHeadlessSurfaceMovesNoPixels) {
  start();
  auto large = info();
  large.imageExtent = {512, 512};
  Swapchain swapchain(gpu(), large);
  swapchain.load(noise_picture(size_t{512} * 512, 1));
  const Stats traffic = traffic_of([&] {
    for (int frame = 0; frame < 8; ++frame) VK_CHECK(swapchain.show());
  });
  EXPECT_LT(traffic.bytes_received, 8U * 1024);
}

TEST_F(Swapchains, BadInputIsRefusedWithItsReason) {
  const ScopedEnvironment setting(Environment{{"VKREMOTE_CODEC", "jpeg"}});
  start();
  const CapturedStderr errors;
  auto empty = info();
  empty.imageExtent.height = 0;
  EXPECT_EQ(try_to_create(empty), VK_ERROR_INITIALIZATION_FAILED);
  auto wide = info();
  wide.imageFormat = VK_FORMAT_R16G16B16A16_SFLOAT;
  EXPECT_EQ(try_to_create(wide), VK_ERROR_INITIALIZATION_FAILED);
  Swapchain swapchain(gpu(), info());
  EXPECT_EQ(try_to_create(info()), VK_ERROR_NATIVE_WINDOW_IN_USE_KHR);
  EXPECT_EQ(swapchain.show(), VK_SUCCESS);
  for (const char* reason : {"64x0", "format", "VKREMOTE_CODEC", "already has a swapchain"}) {
    EXPECT_THAT(errors.text(), testing::HasSubstr(reason));
  }
}

}  // namespace
}  // namespace vkr::test
