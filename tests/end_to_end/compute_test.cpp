#include <numeric>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using VulkanCompute = GpuTest;

TEST_F(VulkanCompute, DispatchTransformsEveryWord) {
  constexpr uint32_t kCount = 10'000;
  const Buffer input(gpu(), kCount * 4), output(gpu(), kCount * 4);
  std::iota(input.words().begin(), input.words().end(), 0);
  const Kernel kernel(gpu(), input, output);

  gpu().run([&](auto commands) { kernel.dispatch(commands, {kCount, 3, 7}); });

  for (uint32_t i = 0; i < kCount; ++i) ASSERT_EQ(output.words()[i], 3 * i + 7) << i;
}

TEST_F(VulkanCompute, ResubmittedCommandsSeeNewInput) {
  const Buffer input(gpu(), 4), output(gpu(), 4);
  const Kernel kernel(gpu(), input, output);
  VkCommandBuffer commands = gpu().recorded([&](auto c) { kernel.dispatch(c, {1, 2, 1}); });

  for (uint32_t round = 0; round < 50; ++round) {
    input[0] = round;
    gpu().submit_and_wait(commands);
    ASSERT_EQ(output[0], 2 * round + 1);
  }
}

TEST_F(VulkanCompute, DataPassesThroughDeviceLocalMemory) {
  const Buffer staging(gpu(), 1024, kCopyUsage), readback(gpu(), 1024, kCopyUsage);
  const Buffer local(gpu(), 1024, kStorageUsage, Placement::kDevice);
  std::fill(staging.words().begin(), staging.words().end(), 20);
  const Kernel kernel(gpu(), local, local);

  gpu().run([&](auto commands) { copy_buffer(commands, staging, local); });
  gpu().run([&](auto commands) { kernel.dispatch(commands, {256, 2, 2}); });
  gpu().run([&](auto commands) { copy_buffer(commands, local, readback); });

  EXPECT_THAT(readback.content(), Each(42));
}

TEST_F(VulkanCompute, IndirectDispatchReadsItsSizeFromMappedMemory) {
  const Buffer input(gpu(), 1024), output(gpu(), 1024);
  const Buffer size(gpu(), sizeof(VkDispatchIndirectCommand), VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);
  const Kernel kernel(gpu(), input, output);
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    kernel.bind(c);
    push_constants(c, kernel.layout, Affine{256, 1, 9});
    vkCmdDispatchIndirect(c, size, 0);
  });

  const VkDispatchIndirectCommand two_groups{2, 1, 1};
  size.write(&two_groups, sizeof(two_groups));
  gpu().submit_and_wait(commands);

  EXPECT_EQ(output[127], 9);
  EXPECT_EQ(output[128], 0);
}

TEST_F(VulkanCompute, SpecialisationConstantsReachTheShader) {
  const Buffer input(gpu(), 8), output(gpu(), 8);
  Kernel kernel(gpu(), input, output);
  const std::array<uint32_t, 2> data{1, 500};
  const VkSpecializationMapEntry entry{.constantID = 0, .offset = 4, .size = 4};
  const VkSpecializationInfo constants{1, &entry, sizeof(data), data.data()};
  const auto module = gpu().shader("affine.comp");
  auto stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module);
  stage.pSpecializationInfo = &constants;
  kernel.pipeline = make_compute_pipeline(gpu(), {.stage = stage, .layout = kernel.layout});

  gpu().run([&](auto commands) { kernel.dispatch(commands, {1, 1, 3}); });

  EXPECT_THAT(output.content(), ElementsAre(503, 0));
}

}  // namespace
}  // namespace vkr::test
