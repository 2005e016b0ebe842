#include "tests/end_to_end/fixture.h"
#include "tests/support/buffer.h"

namespace vkr::test {
namespace {

using VulkanAddressSpace = GpuTest;

TEST_F(VulkanAddressSpace, RunningOutIsAnErrorAndFreeingGivesItBack) {
  constexpr VkDeviceSize kPiece = VkDeviceSize{64} << 20;
  const auto info = typed<VkMemoryAllocateInfo>(
      {.allocationSize = kPiece, .memoryTypeIndex = memory_type(gpu(), ~0U, Placement::kCoherent)});
  std::vector<Owned<VkDeviceMemory>> held;
  VkResult result = VK_SUCCESS;

  messages_of([&] {
    while (result == VK_SUCCESS && held.size() < 64) {
      VkDeviceMemory memory = VK_NULL_HANDLE;
      result = vkAllocateMemory(gpu(), &info, nullptr, &memory);
      if (result == VK_SUCCESS) held.emplace_back(gpu(), memory, vkFreeMemory);
    }
    held.clear();
  });

  EXPECT_THAT(result, testing::AnyOf(VK_ERROR_OUT_OF_HOST_MEMORY, VK_ERROR_OUT_OF_DEVICE_MEMORY));
  const Buffer buffer(gpu(), kPiece);
  gpu().run([&](auto commands) { vkCmdFillBuffer(commands, buffer, kPiece - 4, 4, 7); });
  EXPECT_EQ(buffer.words().back(), 7U);
}

}  // namespace
}  // namespace vkr::test
