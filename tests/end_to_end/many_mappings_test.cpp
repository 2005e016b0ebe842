// Mapped memory at the sizes and in the numbers at which the client takes its shortcuts.
#include <deque>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

constexpr size_t kLargeBytes = size_t{100} << 20;

class VulkanManyMappings : public GpuTest {
 protected:
  // What the device finds in these words of a buffer.
  std::vector<uint32_t> on_device(const Buffer& buffer, size_t first, size_t count) {
    const Buffer seen(gpu(), count * sizeof(uint32_t));
    const VkBufferCopy region{first * sizeof(uint32_t), 0, seen.size()};
    gpu().run([&](auto commands) { vkCmdCopyBuffer(commands, buffer, seen, 1, &region); });
    return seen.content();
  }

  void expect_same(const Buffer& buffer, size_t first, size_t count) {
    EXPECT_TRUE(
        std::ranges::equal(on_device(buffer, first, count), buffer.words().subspan(first, count)))
        << "from word " << first;
  }
};

TEST_F(VulkanManyMappings, WriteToAnyOfManyQuietOnesArrives) {
  std::deque<Buffer> buffers;
  for (int i = 0; i < 300; ++i) buffers.emplace_back(gpu(), 16 << 10).words()[0] = i;
  for (uint32_t round = 0; round < 120; ++round) {
    const Buffer& one = buffers[round * 37 % buffers.size()];
    if (round % 3 == 0) one.words()[round * 31] = round + 1;
    expect_same(one, 0, one.words().size());
  }
}

// On a card, the client shows such copies before the server has reported them.
TEST_F(VulkanManyMappings, SmallUploadsToVideoMemoryMixWithWritesOfBothSides) {
  constexpr uint32_t kWords = 64;
  const Buffer staging(gpu(), 4 * kWords),
      video(gpu(), staging.size(), kStorageUsage, Placement::kBar);
  std::vector<uint32_t> expected(kWords);
  for (uint32_t round = 1; round <= 300; ++round) {
    const uint32_t first = round * 7 % (kWords - 8);
    fill_with_noise(staging.words(), round);
    const VkBufferCopy region{4, VkDeviceSize{4} * first, 32};
    gpu().run([&](auto commands) { vkCmdCopyBuffer(commands, staging, video, 1, &region); });
    std::ranges::copy(staging.words().subspan(1, 8), &expected[first]);
    ASSERT_EQ(video.content(), expected) << round;

    if (round % 3 == 0) video.words()[first + 2] = expected[first + 2] = round;
    if (round % 11 == 0) {
      gpu().run([&](auto c) { vkCmdFillBuffer(c, video, region.dstOffset, 4, ~round); });
      expected[first] = ~round;
    }
    if (round % 25 == 0) {
      ASSERT_EQ(on_device(video, 0, kWords), expected) << round;
    }
  }
}

TEST_F(VulkanManyMappings, LargeOneThatWasFilledOnceTakesLaterWritesFromBothSides) {
  const Buffer large(gpu(), kLargeBytes, kCopyUsage);
  const std::span<uint32_t> words = large.words();
  constexpr size_t kStep = 1'000'003;
  fill_with_noise(words, 7);
  expect_same(large, words.size() - kStep, kStep);

  for (size_t i = 0; i < 5; ++i) words[i * kStep] = 0;
  expect_same(large, 0, 5 * kStep);

  // The host and the device write neighbours, in pages that neither has touched since.
  const size_t middle = words.size() / 2;
  const uint32_t untouched = words[middle + 2];
  words[middle] = 11;
  gpu().run([&](auto commands) { vkCmdFillBuffer(commands, large, 4 * (middle + 1), 4, 22); });
  gpu().run([&](auto commands) { vkCmdFillBuffer(commands, large, 4 * (middle + kStep), 4, 33); });
  EXPECT_THAT(words.subspan(middle, 3), testing::ElementsAre(11, 22, untouched));
  EXPECT_EQ(words[middle + kStep], 33);
  expect_same(large, middle - kStep, 3 * kStep);

  fill_with_noise(words, 8);
  expect_same(large, 0, words.size());
}

}  // namespace
}  // namespace vkr::test
