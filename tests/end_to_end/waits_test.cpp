// Fences, semaphores, events and queries, from one thread and from many.

#include <future>
#include <mutex>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using VulkanWaits = GpuTest;
using VulkanThreads = GpuTest;

constexpr uint64_t kMillisecond = 1'000'000;

// Runs `work` on `count` threads at once and passes on their exceptions.
void in_parallel(uint32_t count, const std::function<void(uint32_t)>& work) {
  std::vector<std::future<void>> threads(count);
  for (uint32_t i = 0; i < count; ++i) threads[i] = std::async(std::launch::async, work, i);
  for (auto& thread : threads) thread.get();
}

TEST_F(VulkanWaits, FenceFollowsCreationResetAndSubmission) {
  const auto fence = gpu().fence(VK_FENCE_CREATE_SIGNALED_BIT);
  for (int round = 0; round < 20; ++round) {
    ASSERT_EQ(vkGetFenceStatus(gpu(), fence), VK_SUCCESS);
    VK_CHECK(vkResetFences(gpu(), 1, fence.address()));
    ASSERT_EQ(vkGetFenceStatus(gpu(), fence), VK_NOT_READY);
    ASSERT_EQ(vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, 0), VK_TIMEOUT);
    VK_CHECK(vkQueueSubmit(gpu().queue(), 0, nullptr, fence));
    gpu().wait(fence);
  }
}

#ifdef __linux__
TEST(RemoteWaits, TimelineSemaphoresMayGoTheMomentTheirFenceIsSignalled) {
  // Freed memory is spoilt at once, so that a driver which still uses it crashes.
  const Server server(
      {}, {{"GLIBC_TUNABLES", "glibc.malloc.tcache_count=0"}, {"MALLOC_PERTURB_", "165"}});
  const ScopedEnvironment environment(using_server(server.address()));
  const Gpu device;
  const Buffer result(device, 4);
  for (uint32_t round = 1; round <= 500; ++round) {
    const auto first = device.timeline(), second = device.timeline();
    const auto fence = device.fence();
    submit(device.queue(), {.signal = first, .signal_value = 1});
    submit(device.queue(),
           {.wait = first, .wait_value = 1, .signal = second, .signal_value = 1, .fence = fence});
    device.wait(fence);
  }
  device.run([&](auto commands) { vkCmdFillBuffer(commands, result, 0, 4, 7); });
  EXPECT_EQ(result[0], 7);
}
#endif

TEST_F(VulkanWaits, FenceBehindAnUnsignalledSemaphoreTimesOutEvenAfterManyQuickFrames) {
  for (int frame = 0; frame < 30; ++frame) gpu().run([](auto) {});
  const auto gate = gpu().timeline();
  const auto blocked = gpu().fence(), behind = gpu().fence();
  const auto done = gpu().fence(VK_FENCE_CREATE_SIGNALED_BIT);
  submit(gpu().queue(), {.wait = gate, .wait_value = 1, .fence = blocked});
  submit(gpu().queue(), {.fence = behind});
  const std::array<VkFence, 2> mixed{blocked, done};

  EXPECT_EQ(vkWaitForFences(gpu(), 2, mixed.data(), VK_TRUE, 20 * kMillisecond), VK_TIMEOUT);
  EXPECT_EQ(vkWaitForFences(gpu(), 2, mixed.data(), VK_FALSE, kTimeout), VK_SUCCESS);
  EXPECT_EQ(vkWaitForFences(gpu(), 1, behind.address(), VK_TRUE, 20 * kMillisecond), VK_TIMEOUT);

  gpu().signal(gate, 1);
  gpu().wait(behind);
  EXPECT_EQ(vkGetFenceStatus(gpu(), blocked), VK_SUCCESS);
}

TEST_F(VulkanWaits, PolledFenceBringsTheResult) {
  const Buffer result(gpu(), 4);
  const auto fence = gpu().fence();
  gpu().submit(gpu().recorded([&](auto c) { vkCmdFillBuffer(c, result, 0, 4, 5); }), fence);

  ASSERT_TRUE(eventually([&] { return vkGetFenceStatus(gpu(), fence) == VK_SUCCESS; }));

  EXPECT_EQ(result[0], 5);
}

TEST_F(VulkanWaits, IdleWaitsAndLaterFencesBringEarlierResults) {
  const Buffer counter(gpu(), 4);
  const Kernel kernel(gpu(), counter, counter);
  VkCommandBuffer add = gpu().recorded([&](auto c) { kernel.dispatch(c, {.offset = 1}); });

  for (uint32_t round = 0; round < 10; ++round) {
    gpu().submit(add);
    VK_CHECK(vkQueueWaitIdle(gpu().queue()));
    ASSERT_EQ(counter[0], 3 * round + 1);
    gpu().submit(add);
    VK_CHECK(vkDeviceWaitIdle(gpu()));
    ASSERT_EQ(counter[0], 3 * round + 2);
    gpu().submit(add);
    gpu().run([](auto) {});
    ASSERT_EQ(counter[0], 3 * round + 3);
  }
}

TEST_F(VulkanWaits, HostWritesBetweenASubmitAndItsSignalAreSeen) {
  const Buffer input(gpu(), 4), output(gpu(), 4);
  const Kernel kernel(gpu(), input, output);
  VkCommandBuffer commands = gpu().recorded([&](auto c) { kernel.dispatch(c, {.factor = 2}); });
  const auto timeline = gpu().timeline();

  for (uint32_t step = 1; step < 20; step += 2) {
    submit(gpu().queue(), {commands, timeline, step, timeline, step + 1});
    EXPECT_EQ(gpu().wait(timeline, step + 1, kMillisecond), VK_TIMEOUT);
    input[0] = step;
    gpu().signal(timeline, step);
    VK_CHECK(gpu().wait(timeline, step + 1));
    ASSERT_EQ(output[0], 2 * step);
  }
}

TEST_F(VulkanWaits, QueueWaitsForASignalThatAnotherQueueGetsLater) {
  const auto& queues = gpu().queues();
  if (queues.size() < 2) GTEST_SKIP() << "the device has one queue";
  const auto pool = gpu().create(vkCreateCommandPool, vkDestroyCommandPool,
                                 {.queueFamilyIndex = queues[1].family});
  const Buffer input(gpu(), 4), middle(gpu(), 4), output(gpu(), 4);
  VkCommandBuffer first = gpu().allocate(pool);
  record(first, [&](auto c) { copy_buffer(c, input, middle); });
  VkCommandBuffer second = gpu().recorded([&](auto c) { copy_buffer(c, middle, output); });
  const auto timeline = gpu().timeline();
  const auto fence = gpu().fence();

  for (uint32_t step = 1; step <= 20; ++step) {
    submit(queues[0].handle,
           {.commands = second, .wait = timeline, .wait_value = step, .fence = fence});
    input[0] = step;
    submit(queues[1].handle, {.commands = first, .signal = timeline, .signal_value = step});
    gpu().wait(fence);
    VK_CHECK(vkResetFences(gpu(), 1, fence.address()));
    ASSERT_EQ(output[0], step);
    ASSERT_EQ(middle[0], step);
  }
}

TEST_F(VulkanWaits, BinarySemaphoreOrdersTwoSubmissions) {
  const Buffer middle(gpu(), 4), output(gpu(), 4);
  const auto semaphore = gpu().create(vkCreateSemaphore, vkDestroySemaphore, {});
  const auto fence = gpu().fence();
  const Queue& other = gpu().queues().back();
  const auto pool =
      gpu().create(vkCreateCommandPool, vkDestroyCommandPool, {.queueFamilyIndex = other.family});
  VkCommandBuffer first = gpu().allocate(pool);
  record(first, [&](auto c) { vkCmdFillBuffer(c, middle, 0, 4, 8); });
  const auto second = typed<VkCommandBufferSubmitInfo>(
      {.commandBuffer = gpu().recorded([&](auto c) { vkCmdFillBuffer(c, output, 0, 4, 9); })});
  const auto wait = typed<VkSemaphoreSubmitInfo>(
      {.semaphore = semaphore, .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT});
  const auto info = typed<VkSubmitInfo2>({.waitSemaphoreInfoCount = 1,
                                          .pWaitSemaphoreInfos = &wait,
                                          .commandBufferInfoCount = 1,
                                          .pCommandBufferInfos = &second});

  submit(other.handle, {.commands = first, .signal = semaphore});
  VK_CHECK(vkQueueSubmit2(gpu().queue(), 1, &info, fence));
  gpu().wait(fence);

  EXPECT_EQ(middle[0], 8);
  EXPECT_EQ(output[0], 9);
  VK_CHECK(vkQueueWaitIdle(other.handle));
}

TEST_F(VulkanWaits, PolledTimelineValueBringsTheResultWhileLaterWorkIsBlocked) {
  const Buffer result(gpu(), 4);
  const auto timeline = gpu().timeline();
  VkCommandBuffer commands = gpu().recorded([&](auto c) { vkCmdFillBuffer(c, result, 0, 4, 5); });
  const std::array<uint64_t, 2> values{1, 2};
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const auto signal = typed<VkTimelineSemaphoreSubmitInfo>(
      {.signalSemaphoreValueCount = 1, .pSignalSemaphoreValues = &values[0]});
  const auto wait = typed<VkTimelineSemaphoreSubmitInfo>(
      {.waitSemaphoreValueCount = 1, .pWaitSemaphoreValues = &values[1]});
  const std::array batches{typed<VkSubmitInfo>({.pNext = &signal,
                                                .commandBufferCount = 1,
                                                .pCommandBuffers = &commands,
                                                .signalSemaphoreCount = 1,
                                                .pSignalSemaphores = timeline.address()}),
                           typed<VkSubmitInfo>({.pNext = &wait,
                                                .waitSemaphoreCount = 1,
                                                .pWaitSemaphores = timeline.address(),
                                                .pWaitDstStageMask = &stage})};
  VK_CHECK(vkQueueSubmit(gpu().queue(), batches.size(), batches.data(), VK_NULL_HANDLE));

  EXPECT_TRUE(eventually([&] {
    uint64_t value = 0;
    VK_CHECK(vkGetSemaphoreCounterValue(gpu(), timeline, &value));
    return value == 1;
  }));

  EXPECT_EQ(result[0], 5);
  gpu().signal(timeline, 2);
  VK_CHECK(vkQueueWaitIdle(gpu().queue()));
}

TEST_F(VulkanWaits, WaitForAnyTimelineEndsWithTheFirst) {
  const auto never = gpu().timeline(), soon = gpu().timeline();
  const std::array<VkSemaphore, 2> both{never, soon};
  const std::array<uint64_t, 2> values{1, uint64_t{1} << 30};
  auto info = typed<VkSemaphoreWaitInfo>({.flags = VK_SEMAPHORE_WAIT_ANY_BIT,
                                          .semaphoreCount = 2,
                                          .pSemaphores = both.data(),
                                          .pValues = values.data()});
  submit(gpu().queue(), {.signal = soon, .signal_value = values[1]});

  EXPECT_EQ(vkWaitSemaphores(gpu(), &info, UINT64_MAX), VK_SUCCESS);
  info.flags = 0;
  EXPECT_EQ(vkWaitSemaphores(gpu(), &info, kMillisecond), VK_TIMEOUT);
}

TEST_F(VulkanWaits, EventSetByTheDeviceBringsTheResultWithNoFence) {
  const Buffer result(gpu(), 4);
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});

  for (uint32_t round = 1; round <= 5; ++round) {
    ASSERT_EQ(vkGetEventStatus(gpu(), event), VK_EVENT_RESET);
    gpu().submit(gpu().recorded([&](auto commands) {
      vkCmdFillBuffer(commands, result, 0, 4, round);
      full_barrier(commands);
      vkCmdSetEvent(commands, event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    }));
    ASSERT_TRUE(eventually([&] { return vkGetEventStatus(gpu(), event) == VK_EVENT_SET; }));
    EXPECT_EQ(result[0], round);
    VK_CHECK(vkResetEvent(gpu(), event));
  }
  VK_CHECK(vkQueueWaitIdle(gpu().queue()));
}

TEST_F(VulkanWaits, EventBringsTheResultThoughAnEarlierSubmissionResetsIt) {
  const Buffer result(gpu(), 4);
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});
  VkCommandBuffer reset = gpu().recorded(
      [&](auto commands) { vkCmdResetEvent(commands, event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT); });

  for (uint32_t round = 1; round <= 100; ++round) {
    VkCommandBuffer set = gpu().recorded([&](auto commands) {
      full_barrier(commands);
      vkCmdFillBuffer(commands, result, 0, 4, round);
      full_barrier(commands);
      vkCmdSetEvent(commands, event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    });
    gpu().submit(reset);
    gpu().submit(set);
    while (vkGetEventStatus(gpu(), event) == VK_EVENT_RESET) std::this_thread::yield();
    EXPECT_EQ(result[0], round);
    VK_CHECK(vkQueueWaitIdle(gpu().queue()));
    VK_CHECK(vkResetEvent(gpu(), event));
  }
}

TEST_F(VulkanWaits, HostWriteAfterAnEventOutlastsTheSubmissionsFence) {
  const Buffer staging(gpu(), 4), video(gpu(), 4, kStorageUsage, Placement::kBar);
  const Buffer large(gpu(), 16 << 20, kCopyUsage, Placement::kDevice);
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    copy_buffer(c, staging, video);
    full_barrier(c);
    vkCmdSetEvent(c, event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    vkCmdFillBuffer(c, large, 0, VK_WHOLE_SIZE, 1);
  });

  for (uint32_t round = 1; round <= 30; ++round) {
    staging[0] = round;
    const auto fence = gpu().fence();
    gpu().submit(commands, fence);
    while (vkGetEventStatus(gpu(), event) == VK_EVENT_RESET) std::this_thread::yield();
    EXPECT_EQ(video[0], round);
    video[0] = ~round;
    gpu().wait(fence);
    ASSERT_EQ(video[0], ~round);
    VK_CHECK(vkResetEvent(gpu(), event));
  }
}

TEST_F(VulkanWaits, EventStatusIsCurrentAfterEachOfManyFences) {
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});

  for (int round = 0; round < 30; ++round) {
    const bool set = round % 2 == 0;
    gpu().run([&](auto commands) {
      (set ? vkCmdSetEvent : vkCmdResetEvent)(commands, event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
    });
    ASSERT_EQ(vkGetEventStatus(gpu(), event), set ? VK_EVENT_SET : VK_EVENT_RESET);
  }
}

TEST_F(VulkanWaits, DeviceWaitsForAnEventThatTheHostSet) {
  const Buffer input(gpu(), 4), output(gpu(), 4);
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});
  const auto barrier = typed<VkMemoryBarrier>(
      {.srcAccessMask = VK_ACCESS_HOST_WRITE_BIT, .dstAccessMask = VK_ACCESS_TRANSFER_READ_BIT});
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    vkCmdWaitEvents(c, 1, event.address(), VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_TRANSFER_BIT, 1, &barrier, 0, nullptr, 0, nullptr);
    copy_buffer(c, input, output);
  });

  input[0] = 6;
  VK_CHECK(vkSetEvent(gpu(), event));
  EXPECT_EQ(vkGetEventStatus(gpu(), event), VK_EVENT_SET);
  gpu().submit_and_wait(commands);

  EXPECT_EQ(output[0], 6);
}

TEST_F(VulkanWaits, QueryBringsEarlierResultsWithNoFence) {
  const Buffer result(gpu(), 4);
  const auto pool = gpu().create(vkCreateQueryPool, vkDestroyQueryPool,
                                 {.queryType = VK_QUERY_TYPE_TIMESTAMP, .queryCount = 1});
  uint64_t previous = 0;

  for (uint32_t round = 1; round <= 6; ++round) {
    vkResetQueryPool(gpu(), pool, 0, 1);
    gpu().submit(gpu().recorded([&](auto commands) {
      vkCmdFillBuffer(commands, result, 0, 4, round);
      full_barrier(commands);
      vkCmdWriteTimestamp(commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 0);
    }));
    uint64_t stamp = 0;
    const VkQueryResultFlags flags =
        VK_QUERY_RESULT_64_BIT | (round % 2 == 0 ? VK_QUERY_RESULT_WAIT_BIT : 0);
    ASSERT_TRUE(eventually([&] {
      return vkGetQueryPoolResults(gpu(), pool, 0, 1, 8, &stamp, 8, flags) == VK_SUCCESS;
    }));
    EXPECT_EQ(result[0], round);
    EXPECT_GT(stamp, std::exchange(previous, stamp));
    VK_CHECK(vkQueueWaitIdle(gpu().queue()));
  }
}

TEST_F(VulkanWaits, QueryResultIsCurrentAfterEachOfManyFences) {
  const Canvas canvas(gpu(), 32);
  const auto pipeline = canvas.make_pipeline();
  const auto pool = gpu().create(vkCreateQueryPool, vkDestroyQueryPool,
                                 {.queryType = VK_QUERY_TYPE_OCCLUSION, .queryCount = 1});

  for (uint32_t columns = 1; columns <= 32; ++columns) {
    gpu().run([&](auto commands) {
      vkCmdResetQueryPool(commands, pool, 0, 1);
      vkCmdBeginQuery(commands, pool, 0, VK_QUERY_CONTROL_PRECISE_BIT);
      canvas.paint(commands, pipeline, {.right = canvas.pixel(columns - 1, 0).right});
      vkCmdEndQuery(commands, pool, 0);
    });
    uint32_t samples = 0;
    ASSERT_EQ(vkGetQueryPoolResults(gpu(), pool, 0, 1, 4, &samples, 4, 0), VK_SUCCESS);
    ASSERT_EQ(samples, 32 * columns);
  }
}

TEST_F(VulkanThreads, WaitersOnOneTimelineWakeEachOtherInTurn) {
  const auto timeline = gpu().timeline();
  std::vector<uint32_t> order;

  in_parallel(16, [&](uint32_t thread) {
    const uint32_t turn = 15 - thread;
    VK_CHECK(gpu().wait(timeline, turn));
    order.push_back(turn);
    gpu().signal(timeline, turn + 1);
  });

  EXPECT_EQ(order.size(), 16);
  EXPECT_TRUE(std::is_sorted(order.begin(), order.end()));
}

TEST_F(VulkanThreads, BlockedWaitsDoNotStopTheCallThatReleasesThem) {
  const Buffer result(gpu(), 4);
  const auto gate = gpu().timeline();
  const auto fence = gpu().fence();
  VkCommandBuffer commands = gpu().recorded([&](auto c) { vkCmdFillBuffer(c, result, 0, 4, 4); });
  submit(gpu().queue(), {.commands = commands, .wait = gate, .wait_value = 1, .fence = fence});

  in_parallel(4, [&](uint32_t thread) {
    if (thread == 0) {
      VK_CHECK(vkQueueWaitIdle(gpu().queue()));
    } else if (thread == 3) {
      EXPECT_EQ(vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, 50 * kMillisecond), VK_TIMEOUT);
      const Image needs_an_answer(gpu(), square_image(37));
      gpu().signal(gate, 1);
      gpu().wait(fence);
    } else {
      gpu().wait(fence);
    }
    EXPECT_EQ(result[0], 4);
  });
}

TEST_F(VulkanThreads, ThreadsCreateRecordSubmitAndWaitAtOnce) {
  const Gpu& device = gpu();
  std::mutex queue_mutex;

  in_parallel(8, [&](uint32_t thread) {
    const Buffer input(device, 256), output(device, 256);
    const Kernel kernel(device, input, output);
    const auto pool = device.command_pool();
    for (uint32_t round = 0; round < 25; ++round) {
      const auto fence = device.fence();
      VkCommandBuffer commands = device.allocate(pool);
      record(commands, [&](auto c) { kernel.dispatch(c, {64, 100, thread}); });
      std::fill(input.words().begin(), input.words().end(), round);
      {
        const std::lock_guard lock(queue_mutex);
        device.submit(commands, fence);
      }
      device.wait(fence);
      ASSERT_THAT(output.content(), Each(100 * round + thread));
      vkFreeCommandBuffers(device, pool, 1, &commands);
    }
  });
}

TEST_F(VulkanThreads, InstancesComeAndGoOnSeveralThreads) {
  const ScopedEnvironment no_shared_file({{"VKREMOTE_STATS", std::nullopt}});

  in_parallel(4, [&](uint32_t thread) {
    const Gpu own;
    const Buffer result(own, 4);
    own.run([&](auto commands) { vkCmdFillBuffer(commands, result, 0, 4, thread + 1); });
    EXPECT_EQ(result[0], thread + 1);
  });
}

}  // namespace
}  // namespace vkr::test
