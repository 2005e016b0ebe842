// What only cards have: uncached memory, dedicated allocations, and the extensions of RADV.

#include <gmock/gmock.h>

#include "tests/end_to_end/fixture.h"
#include "tests/support/kernel.h"
#include "tests/windows/window.h"

namespace vkr::test {
namespace {

using VulkanCard = GpuTest;

TEST_F(VulkanCard, HostAndDeviceWriteNeighbouringBytesOfVideoMemory) {
  const Buffer bar(gpu(), 9 << 20, kCopyUsage, Placement::kBar), source(gpu(), bar.size());
  fill_with_noise(source.words(), 1);
  gpu().run([&](VkCommandBuffer commands) { copy_buffer(commands, source, bar); });
  ASSERT_TRUE(bar.content() == source.content());

  const VkBufferCopy byte{0, 101, 1};
  while_pending(gpu().recorded([&](VkCommandBuffer commands) {
    vkCmdCopyBuffer(commands, bar, bar, 1, &byte);
  }),
                [&] {
                  bar.bytes()[0] = 7;
                  bar.bytes()[100] = bar.bytes()[102] = 9;
                });
  gpu().run([&](VkCommandBuffer commands) { copy_buffer(commands, bar, source); });

  EXPECT_THAT(source.bytes().subspan(100, 3), testing::ElementsAre(9, 7, 9));
  EXPECT_TRUE(bar.content() == source.content());
}

TEST_F(VulkanCard, DedicatedMemoryIsClearedThroughItsOwnBuffer) {
  if (!configuration().discrete) GTEST_SKIP() << "only the layer leaves remains in new memory";
  const auto buffer = gpu().create(vkCreateBuffer, vkDestroyBuffer,
                                   {.size = 1024, .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT});
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(gpu(), buffer, &needs);
  const auto dedicated = typed<VkMemoryDedicatedAllocateInfo>({.buffer = buffer});
  const auto memory = allocate_memory(gpu(), needs, Placement::kDevice, &dedicated);
  gpu().run([](VkCommandBuffer) {});
  VK_CHECK(vkBindBufferMemory(gpu(), buffer, memory, 0));
  const Buffer seen(gpu(), 1024);
  seen[0] = 1;

  const VkBufferCopy all{0, 0, seen.size()};
  gpu().run([&](VkCommandBuffer commands) { vkCmdCopyBuffer(commands, buffer, seen, 1, &all); });

  EXPECT_THAT(seen.content(), testing::Each(0));
}

TEST_F(VulkanCard, NoUnusedHeapIsFullAndNoFamilyHasAWithheldFlag) {
  REQUIRE_DEVICE({VK_EXT_MEMORY_BUDGET_EXTENSION_NAME});
  auto budget = typed<VkPhysicalDeviceMemoryBudgetPropertiesEXT>();
  auto memory = typed<VkPhysicalDeviceMemoryProperties2>({.pNext = &budget});
  vkGetPhysicalDeviceMemoryProperties2(gpu().physical(), &memory);
  for (uint32_t heap = 0; heap < gpu().memory().memoryHeapCount; ++heap)
    EXPECT_LT(budget.heapUsage[heap], budget.heapBudget[heap]) << heap;
  for (const auto& family : enumerate<VkQueueFamilyProperties>(
           vkGetPhysicalDeviceQueueFamilyProperties, gpu().physical())) {
    EXPECT_LT(family.queueFlags, VK_QUEUE_VIDEO_DECODE_BIT_KHR);
  }
}

class Radv : public GpuTest {
 protected:
  void SetUp() override {
    if (configuration().radv.empty()) GTEST_SKIP() << "only RADV has this";
  }
};

TEST_F(Radv, VideoMemoryThatTheHostSeesKeepsItsSize) {
  if (configuration().radv == "navi21") GTEST_SKIP() << "its BAR is small";
  EXPECT_NO_THROW(allocate_memory(gpu(), {300 << 20, 1, ~0U}, Placement::kBar));
}

TEST_F(Radv, PipelineIsMadeAgainFromTheDataOfItsBinary) {
  auto features = typed<VkPhysicalDevicePipelineBinaryFeaturesKHR>();
  ASSERT_TRUE(open({{VK_KHR_PIPELINE_BINARY_EXTENSION_NAME}, &features}));
  const auto set_layout = make_set_layout(gpu(), affine_bindings());
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto module = gpu().shader("affine.comp");
  const auto capture =
      typed<VkPipelineCreateFlags2CreateInfo>({.flags = VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR});
  auto info = typed<VkComputePipelineCreateInfo>(
      {.pNext = &capture,
       .stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module),
       .layout = layout});
  const auto binary_from = [&](const VkPipelineBinaryCreateInfoKHR& source) {
    VkPipelineBinaryKHR binary = VK_NULL_HANDLE;
    auto handles = typed<VkPipelineBinaryHandlesInfoKHR>();
    VK_CHECK(VK_PROC(gpu(), vkCreatePipelineBinariesKHR)(gpu(), &source, nullptr, &handles));
    EXPECT_EQ(handles.pipelineBinaryCount, 1);
    handles.pPipelineBinaries = &binary;
    VK_CHECK(VK_PROC(gpu(), vkCreatePipelineBinariesKHR)(gpu(), &source, nullptr, &handles));
    return Owned<VkPipelineBinaryKHR>(gpu(), binary, VK_PROC(gpu(), vkDestroyPipelineBinaryKHR));
  };
  const auto pipeline = make_compute_pipeline(gpu(), info);
  const auto captured = binary_from(typed<VkPipelineBinaryCreateInfoKHR>({.pipeline = pipeline}));
  const auto which = typed<VkPipelineBinaryDataInfoKHR>({.pipelineBinary = captured});
  auto key = typed<VkPipelineBinaryKeyKHR>();
  VkPipelineBinaryDataKHR data{};
  VK_CHECK(
      VK_PROC(gpu(), vkGetPipelineBinaryDataKHR)(gpu(), &which, &key, &data.dataSize, nullptr));
  std::vector<char> bytes(data.dataSize);
  VK_CHECK(VK_PROC(gpu(), vkGetPipelineBinaryDataKHR)(gpu(), &which, &key, &data.dataSize,
                                                      data.pData = bytes.data()));

  const VkPipelineBinaryKeysAndDataKHR stored{1, &key, &data};
  const auto restored =
      binary_from(typed<VkPipelineBinaryCreateInfoKHR>({.pKeysAndDataInfo = &stored}));
  const auto binaries =
      typed<VkPipelineBinaryInfoKHR>({.binaryCount = 1, .pPipelineBinaries = restored.address()});
  const auto source = typed<VkPipelineCreateInfoKHR>({.pNext = &info});
  auto pipeline_key = typed<VkPipelineBinaryKeyKHR>();
  VK_CHECK(VK_PROC(gpu(), vkGetPipelineKeyKHR)(gpu(), &source, &pipeline_key));
  info.pNext = &binaries;
  info.stage.module = VK_NULL_HANDLE;

  EXPECT_GT(pipeline_key.keySize, 0);
  EXPECT_NE(make_compute_pipeline(gpu(), info).get(), VK_NULL_HANDLE);
}

TEST_F(Radv, ImageWithCompressionDisabledSaysSo) {
  auto features = typed<VkPhysicalDeviceImageCompressionControlFeaturesEXT>();
  ASSERT_TRUE(open({{VK_EXT_IMAGE_COMPRESSION_CONTROL_EXTENSION_NAME}, &features}));
  const auto control =
      typed<VkImageCompressionControlEXT>({.flags = VK_IMAGE_COMPRESSION_DISABLED_EXT});
  const auto image = gpu().create(vkCreateImage, vkDestroyImage,
                                  {.pNext = &control,
                                   .imageType = VK_IMAGE_TYPE_2D,
                                   .format = VK_FORMAT_R8G8B8A8_UNORM,
                                   .extent = {1024, 1024, 1},
                                   .mipLevels = 1,
                                   .arrayLayers = 1,
                                   .samples = VK_SAMPLE_COUNT_1_BIT,
                                   .usage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT});
  const auto part = typed<VkImageSubresource2>({.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT}});
  auto compression = typed<VkImageCompressionPropertiesEXT>();
  auto layout = typed<VkSubresourceLayout2>({.pNext = &compression});

  VK_PROC(gpu(), vkGetImageSubresourceLayout2EXT)(gpu(), image, &part, &layout);

  EXPECT_EQ(compression.imageCompressionFlags, VK_IMAGE_COMPRESSION_DISABLED_EXT);
}

TEST_F(Radv, VkcubeRuns) {
  if (kSanitized) GTEST_SKIP() << "the system's programs cannot load a sanitized driver";
  const auto display = start_xvfb();
  Process cube({"vkcube", "--c", "20"}, display->environment());
  EXPECT_EQ(cube.wait(), 0) << cube.errors();
}

}  // namespace

}  // namespace vkr::test
