// What calls cost on the wire, counted by the client's own statistics.

#include <thread>
#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using Traffic = GpuTest;

TEST_F(Traffic, RecordingTenThousandDrawsCostsNoRoundTrip) {
  const Canvas canvas(gpu(), 100);
  const auto pipeline = canvas.make_pipeline();
  VkCommandBuffer commands = VK_NULL_HANDLE;

  const Stats cost = traffic_of([&] {
    commands = gpu().recorded([&](auto c) {
      canvas.begin(c);
      vkCmdBindPipeline(c, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
      for (uint32_t i = 0; i < 10'000; ++i) canvas.draw(c, canvas.pixel(i, kGreen));
      vkCmdEndRenderPass(c);
    });
  });
  const Stats submission = traffic_of([&] { gpu().submit_and_wait(commands); });

  EXPECT_EQ(cost.round_trips, 0);
  EXPECT_LT(submission.bytes_sent, 1000) << "the commands were sent again";
  EXPECT_THAT(canvas.pixels(), Each(kGreen));
}

TEST_F(Traffic, AThousandCommandPoolsAndRenderPassesCostNoRoundTrip) {
  const Stats cost = traffic_of([&] {
    for (int i = 0; i < 1000; ++i) {
      gpu().command_pool();
      make_render_pass(gpu());
    }
  });

  EXPECT_EQ(cost.round_trips, 0);
  EXPECT_EQ(cost.call("vkCreateCommandPool").count, 1000);
  EXPECT_EQ(cost.call("vkDestroyRenderPass").count, 1000);
}

TEST_F(Traffic, SubmitWaitAndReadCostOneRoundTrip) {
  const Buffer input(gpu(), 4), output(gpu(), 4);
  const Kernel kernel(gpu(), input, output);
  VkCommandBuffer commands = gpu().recorded([&](auto c) { kernel.dispatch(c, {.factor = 2}); });

  for (uint32_t round = 1; round <= 10; ++round) {
    const Stats cost = traffic_of([&] {
      input[0] = round;
      gpu().submit_and_wait(commands);
      EXPECT_EQ(output[0], 2 * round);
    });
    // None is counted if the completion arrives before the wait begins.
    EXPECT_LE(cost.round_trips, 1);
  }
}

TEST_F(Traffic, QuestionThatOnlyTheServerCanAnswerIsCounted) {
  const auto cache = gpu().create(vkCreatePipelineCache, vkDestroyPipelineCache, {});
  size_t size = 0;

  const Stats cost =
      traffic_of([&] { VK_CHECK(vkGetPipelineCacheData(gpu(), cache, &size, nullptr)); });

  EXPECT_EQ(cost.round_trips, 1);
  EXPECT_EQ(cost.call("vkGetPipelineCacheData").round_trips, 1);
}

TEST_F(Traffic, StartUpQuestionsCostNoRoundTrip) {
  const Stats cost = traffic_of([&] {
    VkPhysicalDeviceFeatures features;
    vkGetPhysicalDeviceFeatures(gpu().physical(), &features);
    EXPECT_TRUE(has_extension(gpu().physical(), VK_KHR_MAINTENANCE_5_EXTENSION_NAME));
    for (int format = 1; format <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; ++format) {
      VkFormatProperties properties;
      vkGetPhysicalDeviceFormatProperties(gpu().physical(), static_cast<VkFormat>(format),
                                          &properties);
    }
  });

  EXPECT_EQ(cost.round_trips, 0);
}

TEST_F(Traffic, LoopsOverImageFormatsAndUsagesCostFewRoundTrips) {
  const auto supported = [&](int format, VkImageUsageFlags usage) {
    VkImageFormatProperties properties;
    return vkGetPhysicalDeviceImageFormatProperties(gpu().physical(), static_cast<VkFormat>(format),
                                                    VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                                                    usage, 0, &properties) == VK_SUCCESS;
  };
  const Stats cost = traffic_of([&] {
    for (int format = 1; format <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; ++format) {
      VkFormatProperties known;
      vkGetPhysicalDeviceFormatProperties(gpu().physical(), static_cast<VkFormat>(format), &known);
      EXPECT_EQ(supported(format, VK_IMAGE_USAGE_STORAGE_BIT),
                (known.optimalTilingFeatures & VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT) != 0);
    }
    for (VkImageUsageFlags usage = 1; usage < 64; ++usage) {
      EXPECT_EQ(supported(VK_FORMAT_R8G8B8A8_UNORM, usage),
                (usage & VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT) == 0);
    }
  });

  EXPECT_LE(cost.round_trips, 6);
}

TEST_F(Traffic, WaitsForWorkThatTheHostCannotSeeCompleteEarly) {
  VkCommandBuffer commands = gpu().recorded([](auto) {});

  const Stats cost = traffic_of([&] {
    for (int frame = 0; frame < 200; ++frame) gpu().submit_and_wait(commands);
  });

  EXPECT_LE(cost.round_trips, 3);
}

TEST_F(Traffic, DescriptorsOfNewViewsComeAlongWithThem) {
  auto features = typed<VkPhysicalDeviceDescriptorBufferFeaturesEXT>();
  REQUIRE_DEVICE({VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME}, &features);
  auto sizes = typed<VkPhysicalDeviceDescriptorBufferPropertiesEXT>();
  auto properties = typed<VkPhysicalDeviceProperties2>({.pNext = &sizes});
  vkGetPhysicalDeviceProperties2(gpu().physical(), &properties);
  const auto describe = [&](const Image& image, VkSampler sampler) {
    const VkDescriptorImageInfo data{sampler, image.view, VK_IMAGE_LAYOUT_GENERAL};
    const auto info = typed<VkDescriptorGetInfoEXT>(
        {.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, .data = {.pSampledImage = &data}});
    std::vector<uint8_t> bytes(sizes.combinedImageSamplerDescriptorSize);
    VK_PROC(gpu(), vkGetDescriptorEXT)(gpu(), &info, bytes.size(), bytes.data());
    return bytes;
  };
  const VkImageCreateInfo shape = square_image(4, VK_IMAGE_USAGE_SAMPLED_BIT);
  auto sampler = gpu().create(vkCreateSampler, vkDestroySampler, {});
  const Image first(gpu(), shape);
  const auto known = describe(first, sampler);

  const Image second(gpu(), shape);
  const Stats cost = traffic_of([&] { EXPECT_NE(describe(second, sampler), known); });
  EXPECT_EQ(cost.round_trips, 0);

  sampler.reset();
  const Image after_the_sampler(gpu(), shape);
}

TEST_F(Traffic, ViewThatIsMadeAgainCostsNothing) {
  auto features = typed<VkPhysicalDeviceDescriptorBufferFeaturesEXT>();
  REQUIRE_DEVICE({VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME}, &features);
  const Image image(gpu(), square_image(4, VK_IMAGE_USAGE_SAMPLED_BIT));
  const auto view_with = [&](VkComponentSwizzle red) {
    return gpu().create(vkCreateImageView, vkDestroyImageView,
                        {.image = image.image,
                         .viewType = VK_IMAGE_VIEW_TYPE_2D,
                         .format = kColourFormat,
                         .components = {red},
                         .subresourceRange = kColourRange});
  };
  VkImageView first = view_with(VK_COMPONENT_SWIZZLE_G);

  const Stats cost = traffic_of([&] {
    for (int i = 0; i < 100; ++i) view_with(VK_COMPONENT_SWIZZLE_G);
  });
  EXPECT_EQ(cost.call("vkCreateImageView").count, 0);
  EXPECT_NE(view_with(VK_COMPONENT_SWIZZLE_B).get(), first);
  EXPECT_NE(view_with(VK_COMPONENT_SWIZZLE_G).get(), view_with(VK_COMPONENT_SWIZZLE_G).get());
}

TEST_F(Traffic, PollingAFenceCostsWhatWaitingDoes) {
  VkCommandBuffer commands = gpu().recorded([](auto) {});
  const Stats cost = traffic_of([&] {
    for (int frame = 0; frame < 200; ++frame) {
      const auto fence = gpu().fence();
      gpu().submit(commands, fence);
      while (vkGetFenceStatus(gpu(), fence) == VK_NOT_READY) std::this_thread::yield();
    }
  });
  EXPECT_LE(cost.round_trips, 3);
}

TEST_F(Traffic, SessionsOfOneProcessAddUp) {
  const Stats cost = traffic_of([] { Gpu().command_pool(); });

  EXPECT_EQ(cost.call("vkCreateInstance").round_trips, 1);
  EXPECT_EQ(cost.call("vkDestroyDevice").count, 1);
}

TEST_F(Traffic, SmallChangesInLargeMappingsCostFewBytes) {
  const Buffer input(gpu(), 16 << 20), output(gpu(), 16 << 20);
  fill_with_noise(input.words(), 1);
  fill_with_noise(output.words(), 2);
  const Kernel kernel(gpu(), input, output);
  gpu().run([](auto) {});

  const Stats cost = traffic_of([&] {
    input[1'000'000] = 5;
    gpu().run([&](auto commands) { kernel.dispatch(commands, {.first = 1'000'000}); });
  });

  EXPECT_EQ(output[1'000'000], 5);
  EXPECT_LT(cost.bytes_sent, 2000);
  EXPECT_LT(cost.bytes_received, 2000);
}

}  // namespace
}  // namespace vkr::test
