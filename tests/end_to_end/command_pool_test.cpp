// vkCreateCommandPool, vkDestroyCommandPool and vkFreeCommandBuffers, rule by rule.

#include <map>
#include <mutex>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

// Allocation callbacks that keep a ledger.
class Ledger {
 public:
  const VkAllocationCallbacks* callbacks() const { return &callbacks_; }
  void refuse_allocations() { refusing_ = true; }

  size_t live_bytes() const {
    const std::lock_guard lock(mutex_);
    size_t total = 0;
    for (const auto& block : blocks_) total += block.second;
    return total;
  }

 private:
  static constexpr std::align_val_t kAlignment{4096};

  static void* allocate(void* user, size_t size, size_t alignment, VkSystemAllocationScope scope) {
    return reallocate(user, nullptr, size, alignment, scope);
  }

  static void release(void* user, void* block) { reallocate(user, block, 0, 0, {}); }

  static void* reallocate(void* user, void* old, size_t size, size_t alignment,
                          VkSystemAllocationScope) {
    auto& self = *static_cast<Ledger*>(user);
    const std::lock_guard lock(self.mutex_);
    void* block = nullptr;
    if (size != 0) {
      if (self.refusing_) return nullptr;
      EXPECT_LE(alignment, static_cast<size_t>(kAlignment));
      block = operator new(size, kAlignment);
      if (old != nullptr) memcpy(block, old, std::min(size, self.blocks_[old]));
      self.blocks_[block] = size;
    }
    if (old != nullptr) {
      EXPECT_EQ(self.blocks_.erase(old), 1) << "freed a block that the callbacks did not give";
      operator delete(old, kAlignment);
    }
    return block;
  }

  VkAllocationCallbacks callbacks_{this, allocate, reallocate, release};
  mutable std::mutex mutex_;
  std::map<void*, size_t> blocks_;
  bool refusing_ = false;
};

class PoolTest : public GpuTest {
 protected:
  static Recorder fill(const Buffer& target, uint32_t value) {
    return [&target, value](auto commands) { vkCmdFillBuffer(commands, target, 0, 4, value); };
  }

  // Records `kibibytes` of inline data.
  static Recorder bulk(const Buffer& target, int kibibytes) {
    return [&target, kibibytes](auto commands) {
      std::vector<uint32_t> data(256);
      for (int i = 0; i < kibibytes; ++i) {
        fill_with_noise(data, i);
        vkCmdUpdateBuffer(commands, target, 0, 1024, data.data());
      }
    };
  }

  VkCommandBuffer recorded_in(VkCommandPool pool, const Recorder& recorder,
                              VkCommandBufferLevel level = VK_COMMAND_BUFFER_LEVEL_PRIMARY) {
    VkCommandBuffer commands = gpu().allocate(pool, level);
    record(commands, recorder);
    return commands;
  }

  VkCommandBuffer secondary_in(VkCommandPool pool, const Recorder& recorder) {
    return recorded_in(pool, recorder, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
  }

  VkCommandBuffer primary_running(VkCommandBuffer secondary) {
    return gpu().recorded([&](auto commands) { vkCmdExecuteCommands(commands, 1, &secondary); });
  }

  VkCommandPool pool_with(const Ledger& ledger) {
    const auto info = typed<VkCommandPoolCreateInfo>({.queueFamilyIndex = gpu().family()});
    VkCommandPool pool = VK_NULL_HANDLE;
    VK_CHECK(vkCreateCommandPool(gpu(), &info, ledger.callbacks(), &pool));
    return pool;
  }

  void submit_ignoring_result(VkCommandBuffer commands) {
    const auto info = typed<VkSubmitInfo>({.commandBufferCount = 1, .pCommandBuffers = &commands});
    vkQueueSubmit(gpu().queue(), 1, &info, VK_NULL_HANDLE);
  }
};

using VulkanCommandPool = PoolTest;
using CommandPoolRules = PoolTest;

TEST_F(VulkanCommandPool, EveryQueueRunsCommandsFromAPoolOfItsFamily) {
  uint32_t value = 0;
  for (const Queue& queue : gpu().queues()) {
    const Buffer target(gpu(), 4);
    const auto pool =
        gpu().create(vkCreateCommandPool, vkDestroyCommandPool, {.queueFamilyIndex = queue.family});
    submit(queue.handle, {.commands = recorded_in(pool, fill(target, ++value))});
    VK_CHECK(vkQueueWaitIdle(queue.handle));
    EXPECT_EQ(target[0], value);
  }
}

TEST_F(VulkanCommandPool, AllocationCallbacksComeBackBalanced) {
  Ledger ledger;
  const Buffer target(gpu(), 1024);
  VkCommandPool pool = pool_with(ledger);
  EXPECT_GT(ledger.live_bytes(), 0);
  const std::array buffers{gpu().allocate(pool), gpu().allocate(pool)};
  // No barrier: lavapipe 25.0 hands the callbacks a block of its own when it records one.
  for (VkCommandBuffer commands : buffers) {
    const auto begin = typed<VkCommandBufferBeginInfo>();
    VK_CHECK(vkBeginCommandBuffer(commands, &begin));
    bulk(target, 100)(commands);
    VK_CHECK(vkEndCommandBuffer(commands));
    gpu().submit_and_wait(commands);
  }
  vkFreeCommandBuffers(gpu(), pool, 1, buffers.data());

  vkDestroyCommandPool(gpu(), pool, ledger.callbacks());

  EXPECT_EQ(ledger.live_bytes(), 0);
}

TEST_F(VulkanCommandPool, RefusedAllocationIsOutOfHostMemory) {
  Ledger ledger;
  ledger.refuse_allocations();
  const auto info = typed<VkCommandPoolCreateInfo>({.queueFamilyIndex = gpu().family()});
  VkCommandPool pool = VK_NULL_HANDLE;

  EXPECT_EQ(vkCreateCommandPool(gpu(), &info, ledger.callbacks(), &pool),
            VK_ERROR_OUT_OF_HOST_MEMORY);
}

TEST_F(VulkanCommandPool, DestroyingNullDoesNothing) {
  EXPECT_EQ(messages_of([&] { vkDestroyCommandPool(gpu(), VK_NULL_HANDLE, nullptr); }), "");
}

TEST_F(VulkanCommandPool, PrimaryIsRecordedAgainAfterItsSecondarysPoolIsDestroyed) {
  const Buffer target(gpu(), 4);
  auto pool = gpu().command_pool();
  VkCommandBuffer primary = primary_running(secondary_in(pool, fill(target, 1)));
  gpu().submit_and_wait(primary);
  EXPECT_EQ(target[0], 1);

  pool.reset();
  record(primary, fill(target, 2));
  gpu().submit_and_wait(primary);

  EXPECT_EQ(target[0], 2);
}

TEST_F(VulkanCommandPool, PrimaryIsRecordedAgainAfterItsSecondaryIsFreed) {
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer secondary = secondary_in(pool, fill(target, 1));
  VkCommandBuffer primary = primary_running(secondary);

  vkFreeCommandBuffers(gpu(), pool, 1, &secondary);
  record(primary, fill(target, 2));
  gpu().submit_and_wait(primary);

  EXPECT_EQ(target[0], 2);
}

TEST_F(VulkanCommandPool, FreeingAFormerSecondaryLeavesThePrimaryValid) {
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer secondary = secondary_in(pool, fill(target, 1));
  VkCommandBuffer primary = primary_running(secondary);
  record(primary, fill(target, 2));

  vkFreeCommandBuffers(gpu(), pool, 1, &secondary);
  gpu().submit_and_wait(primary);

  EXPECT_EQ(target[0], 2);
}

TEST_F(VulkanCommandPool, FreeSkipsNullElementsAndSparesOtherBuffers) {
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer kept = recorded_in(pool, fill(target, 7));
  const std::array<VkCommandBuffer, 4> freed{nullptr, gpu().allocate(pool), nullptr,
                                             gpu().allocate(pool)};

  vkFreeCommandBuffers(gpu(), pool, freed.size(), freed.data());
  gpu().submit_and_wait(kept);

  EXPECT_EQ(target[0], 7);
}

TEST_F(VulkanCommandPool, BeginDiscardsEarlierCommands) {
  const Buffer first(gpu(), 4), second(gpu(), 4);
  VkCommandBuffer commands = gpu().recorded(fill(first, 1));

  record(commands, fill(second, 2));
  gpu().submit_and_wait(commands);

  EXPECT_EQ(first[0], 0);
  EXPECT_EQ(second[0], 2);
}

TEST_F(VulkanCommandPool, PoolResetDiscardsCommandsEvenInMidRecording) {
  const Buffer first(gpu(), 4), second(gpu(), 4);
  const auto pool =
      gpu().create(vkCreateCommandPool, vkDestroyCommandPool, {.queueFamilyIndex = gpu().family()});
  VkCommandBuffer commands = gpu().allocate(pool);
  const auto begin = typed<VkCommandBufferBeginInfo>();
  VK_CHECK(vkBeginCommandBuffer(commands, &begin));
  fill(first, 1)(commands);

  VK_CHECK(vkResetCommandPool(gpu(), pool, VK_COMMAND_POOL_RESET_RELEASE_RESOURCES_BIT));
  vkTrimCommandPool(gpu(), pool, 0);
  record(commands, fill(second, 2));
  gpu().submit_and_wait(commands);

  EXPECT_EQ(first[0], 0);
  EXPECT_EQ(second[0], 2);
}

TEST_F(CommandPoolRules, QueueFamilyThatTheDeviceLacksIsRefused) {
  const auto info = typed<VkCommandPoolCreateInfo>({.queueFamilyIndex = 77});
  VkCommandPool pool = VK_NULL_HANDLE;
  VkDevice device = gpu();

  expect_refusal("vkCreateCommandPool", "VUID-vkCreateCommandPool-queueFamilyIndex-01937", [&] {
    EXPECT_EQ(vkCreateCommandPool(device, &info, nullptr, &pool), VK_ERROR_VALIDATION_FAILED_EXT);
  });
}

TEST_F(CommandPoolRules, AllocationCallbacksHoldTheRecordedCommands) {
  Ledger ledger;
  const Buffer target(gpu(), 1024);
  VkCommandPool pool = pool_with(ledger);
  const size_t empty = ledger.live_bytes();

  recorded_in(pool, [&](auto commands) {
    bulk(target, 32)(commands);
    EXPECT_GE(ledger.live_bytes(), empty + 32 * size_t{1024});
  });

  vkDestroyCommandPool(gpu(), pool, ledger.callbacks());
}

#ifdef __linux__
TEST_F(CommandPoolRules, DestroyAndFreeReturnTheServersMemory) {
  Server server;
  const ScopedEnvironment environment(using_server(server.address()));
  const Buffer target(gpu(), 1024);
  const auto kept = gpu().command_pool();
  const auto resident_after = [&](int rounds) {
    for (int round = 0; round < rounds; ++round) {
      gpu().submit_and_wait(recorded_in(gpu().command_pool(), bulk(target, 2048)));
      VkCommandBuffer commands = recorded_in(kept, bulk(target, 2048));
      gpu().submit_and_wait(commands);
      vkFreeCommandBuffers(gpu(), kept, 1, &commands);
    }
    VK_CHECK(vkDeviceWaitIdle(gpu()));
    size_t total = 0;
    for (pid_t worker : descendants(server.process().pid())) {
      total += process_memory(worker, "RssAnon");
    }
    return total;
  };
  allow_device_loss();  // The server goes before the device.

  const size_t settled = resident_after(8);

  // Either leak would add 128 MiB.
  EXPECT_LT(resident_after(64), settled + (64 << 20));
}
#endif

TEST_F(CommandPoolRules, SubmittingAPrimaryWhoseSecondarysPoolIsDestroyedEndsTheSession) {
  const Buffer target(gpu(), 4);
  VkCommandBuffer primary = primary_running(secondary_in(gpu().command_pool(), fill(target, 1)));

  expect_session_end("vkQueueSubmit", [&] { submit_ignoring_result(primary); });
}

TEST_F(CommandPoolRules, SubmittingAPrimaryWhoseSecondaryIsFreedEndsTheSession) {
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer secondary = secondary_in(pool, fill(target, 1));
  VkCommandBuffer primary = primary_running(secondary);
  vkFreeCommandBuffers(gpu(), pool, 1, &secondary);

  expect_session_end("vkQueueSubmit", [&] { submit_ignoring_result(primary); });
}

TEST_F(CommandPoolRules, SubmittingCommandsThatUseADestroyedBufferEndsTheSession) {
  VkCommandBuffer commands = gpu().recorded(fill(Buffer(gpu(), 4), 1));

  expect_session_end("vkQueueSubmit", [&] { submit_ignoring_result(commands); });
}

TEST_F(CommandPoolRules, SubmittingCommandsThatWereNeverRecordedEndsTheSession) {
  VkCommandBuffer commands = gpu().allocate();

  expect_session_end("vkQueueSubmit", [&] { submit_ignoring_result(commands); });
}

TEST_F(CommandPoolRules, FreeingABufferOfAnotherPoolIsRefused) {
  const Buffer target(gpu(), 4);
  const auto other_pool = gpu().command_pool();
  VkCommandBuffer commands = gpu().recorded(fill(target, 5));

  expect_refusal("vkFreeCommandBuffers", "VUID-vkFreeCommandBuffers-pCommandBuffers-parent",
                 [&] { vkFreeCommandBuffers(gpu(), other_pool, 1, &commands); });

  gpu().submit_and_wait(commands);
  EXPECT_EQ(target[0], 5);
}

TEST_F(CommandPoolRules, AnotherDevicesPoolIsNeitherDestroyedNorFreedFrom) {
  const Gpu other(sibling());
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer commands = recorded_in(pool, fill(target, 5));

  expect_refusal("vkDestroyCommandPool", "VUID-vkDestroyCommandPool-commandPool-parent",
                 [&] { vkDestroyCommandPool(other, pool, nullptr); });
  expect_refusal("vkFreeCommandBuffers", "VUID-vkFreeCommandBuffers-commandPool-parent",
                 [&] { vkFreeCommandBuffers(other, pool, 1, &commands); });

  gpu().submit_and_wait(commands);
  EXPECT_EQ(target[0], 5);
}

TEST_F(CommandPoolRules, PendingWorkSurvivesTheDestructionOfItsPool) {
  const Buffer target(gpu(), 4);
  auto pool = gpu().command_pool();

  while_pending(recorded_in(pool, fill(target, 9)), [&] { pool.reset(); });

  EXPECT_EQ(target[0], 9);
}

TEST_F(CommandPoolRules, PendingWorkSurvivesTheDestructionOfItsSecondarysPool) {
  const Buffer target(gpu(), 4);
  auto pool = gpu().command_pool();

  while_pending(primary_running(secondary_in(pool, fill(target, 9))), [&] { pool.reset(); });

  EXPECT_EQ(target[0], 9);
}

TEST_F(CommandPoolRules, PendingWorkSurvivesBeingFreed) {
  const Buffer target(gpu(), 4);
  const auto pool = gpu().command_pool();
  VkCommandBuffer commands = recorded_in(pool, fill(target, 9));

  while_pending(commands, [&] { vkFreeCommandBuffers(gpu(), pool, 1, &commands); });

  EXPECT_EQ(target[0], 9);
}

}  // namespace
}  // namespace vkr::test
