// Rules that shipped programs break and drivers forgive. Each gets one warning, and works.

#include <gmock/gmock.h>

#include "common/base/text.h"
#include "tests/end_to_end/fixture.h"
#include "tests/support/buffer.h"

namespace vkr::test {
namespace {

class Slips : public GpuTest {
 protected:
  // Runs `slip` twice.
  void expect_one_warning(const char* rule, const std::function<void()>& slip) {
    gpu();
    const std::string messages = messages_of([&] {
      slip();
      slip();
    });
    EXPECT_THAT(messages, testing::MatchesRegex(message_with({rule})));
  }

  static Recorder fill(const Buffer& buffer) {
    return [&buffer](VkCommandBuffer commands) { vkCmdFillBuffer(commands, buffer, 0, 4, 7); };
  }
};

TEST_F(Slips, QueueFamilyIsNamedTwice) {
  expect_one_warning("02802", [&] {
    const float priority = 1;
    const std::vector queues(
        2, typed<VkDeviceQueueCreateInfo>({.queueCount = 1, .pQueuePriorities = &priority}));
    const auto info =
        typed<VkDeviceCreateInfo>({.queueCreateInfoCount = 2, .pQueueCreateInfos = queues.data()});
    VkDevice device = VK_NULL_HANDLE;
    VK_CHECK(vkCreateDevice(gpu().physical(), &info, nullptr, &device));
    VkQueue queue = VK_NULL_HANDLE;
    vkGetDeviceQueue(device, 0, 0, &queue);
    submit(queue, {});
    EXPECT_EQ(vkQueueWaitIdle(queue), VK_SUCCESS);
    vkDestroyDevice(device, nullptr);
  });
}

TEST_F(Slips, CommandBufferForOneSubmissionRunsAgain) {
  const Buffer buffer(gpu(), 4);
  VkCommandBuffer commands = gpu().allocate();
  record(commands, fill(buffer), VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);
  gpu().submit_and_wait(commands);
  expect_one_warning("00070", [&] {
    buffer[0] = 0;
    gpu().submit_and_wait(commands);
    EXPECT_EQ(buffer[0], 7);
  });
}

TEST_F(Slips, PendingCommandBufferIsSubmittedAgain) {
  const Buffer buffer(gpu(), 4);
  VkCommandBuffer commands = gpu().recorded(fill(buffer));
  expect_one_warning("00071", [&] {
    while_pending(commands, [&] { gpu().submit(commands); });
    VK_CHECK(vkQueueWaitIdle(gpu().queue()));
  });
  EXPECT_EQ(buffer[0], 7);
}

TEST_F(Slips, CommandBufferIsSubmittedWithoutItsEnd) {
  const Buffer buffer(gpu(), 4);
  expect_one_warning("00070", [&] {
    VkCommandBuffer commands = gpu().allocate();
    const auto begin = typed<VkCommandBufferBeginInfo>();
    VK_CHECK(vkBeginCommandBuffer(commands, &begin));
    fill(buffer)(commands);
    gpu().submit_and_wait(commands);
  });
  EXPECT_EQ(buffer[0], 7);
}

TEST_F(Slips, CommandBufferIsEndedTwice) {
  const Buffer buffer(gpu(), 4);
  VkCommandBuffer commands = gpu().recorded(fill(buffer));
  expect_one_warning("00059", [&] { EXPECT_EQ(vkEndCommandBuffer(commands), VK_SUCCESS); });
  gpu().submit_and_wait(commands);
  EXPECT_EQ(buffer[0], 7);
}

TEST_F(Slips, MemoryIsMappedTwice) {
  const Buffer buffer(gpu(), 64);
  expect_one_warning("00678", [&] {
    void* data = nullptr;
    VK_CHECK(vkMapMemory(gpu(), buffer.memory(), 8, 4, 0, &data));
    EXPECT_EQ(data, &buffer[2]);
  });
}

TEST_F(Slips, NoBytesAreAllocated) {
  expect_one_warning("07899", [&] { allocate_memory(gpu(), {0, 1, ~0U}, Placement::kCoherent); });
}

}  // namespace

}  // namespace vkr::test
