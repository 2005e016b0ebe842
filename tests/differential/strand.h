#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <deque>
#include <mutex>
#include <optional>
#include <random>
#include <string>

#include "common/base/text.h"
#include "tests/support/kernel.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {

// What the threads of a generated program share.
struct Stage {
  const Gpu gpu{presenting(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME)};
  std::mutex queues_mutex;

  // The test layer's queues cannot present. Behind a server they need not.
  const bool can_present = std::getenv("VK_INSTANCE_LAYERS") == nullptr;
};

// One thread of a generated program. Each seed becomes a few calls, together with all the waits
// that make them legal and their results certain. So any list of seeds is a program, and two
// drivers must give it the same log.
//
// To stay free of deadlock, a thread opens every gate that it submitted before the job that it
// waits for. Calls that wait for other threads' work too are only made by a thread that is alone.
class Strand {
 public:
  Strand(Stage& stage, bool alone);

  void perform(uint64_t seed);

  // Waits for all work, reads all memory, and returns the calls and what the host has seen.
  std::string finish();

 private:
  enum Arena { kMapped, kMappedOnDemand, kDeviceLocal, kArenas };
  static constexpr uint32_t kSlotsEach = 3;
  static constexpr VkDeviceSize kSlotBytes = 64 << 10;

  // One batch, which reads one slot and writes another.
  struct Job {
    size_t number = 0;
    size_t queue = 0;
    uint64_t value = 0;  // Of its queue's timeline.
    std::vector<Job*> causes;
    VkSemaphore binary_wait = VK_NULL_HANDLE;
    Owned<VkSemaphore> binary_signal, gate, bound;
    Owned<VkFence> fence;
    Owned<VkEvent> awaited_event, set_event;
    std::vector<std::function<void()>> before_opening;
    bool closed = false;
    bool done = false;

    // These go as soon as it is known to be done.
    std::optional<Buffer> scratch;
    std::vector<Owned<VkBuffer>> aliases;
    Owned<VkPipeline> pipeline;
    Owned<VkDescriptorPool> sets;
    Owned<VkCommandPool> pool;
    VkCommandBuffer commands = VK_NULL_HANDLE;
  };

  struct Slot {
    uint32_t number = 0;
    Job* writer = nullptr;
    std::vector<Job*> readers;

    Arena arena() const { return static_cast<Arena>(number / kSlotsEach); }
    VkDeviceSize offset() const { return number % kSlotsEach * kSlotBytes; }
  };

  uint32_t below(size_t bound) { return static_cast<uint32_t>(random_() % bound); }
  bool one_in(uint32_t count) { return below(count) == 0; }
  Slot& any_slot(uint32_t arenas = kArenas) { return slots_[below(size_t{arenas} * kSlotsEach)]; }

  template <typename... Parts>
  void note(const Parts&... parts) {
    log_ += concat(parts..., "\n");
  }

  // In jobs.cpp.
  Owned<VkBuffer> make_buffer(VkDeviceSize size, VkBufferCreateFlags flags = 0) const;
  VkDescriptorBufferInfo reach(Job& job, const Slot& slot);
  Job& make_job(size_t queue, Slot& source, Slot& target, bool may_wait);
  void record_work(Job& job, Slot& source, Slot& target);
  void record_dispatch(Job& job, VkDescriptorBufferInfo from, VkDescriptorBufferInfo to);
  void submit_job(const Job& job);
  void submit_one();
  void submit_pair();

  void open_gates(size_t up_to);
  void await(Job& job);
  void mark_done(Job& job);
  void await_users(Slot& slot);
  void with_bytes(const Slot& slot, const std::function<void(std::span<uint32_t>)>& use);
  void write_noise(const Slot& slot, uint64_t seed);
  void read(Slot& slot);
  void present_frames();

  Stage& stage_;
  const Gpu& gpu_ = stage_.gpu;
  const bool alone_;
  std::mt19937_64 random_;
  std::string log_;
  std::vector<uint32_t> families_;
  std::array<Owned<VkDeviceMemory>, kArenas> memories_;
  std::array<Owned<VkBuffer>, kArenas> buffers_;
  uint8_t* mapped_ = nullptr;
  Owned<VkDescriptorSetLayout> set_layout_;
  Owned<VkPipelineLayout> layout_;
  std::vector<Owned<VkSemaphore>> timelines_;  // One for each queue.
  std::vector<uint64_t> submitted_;
  std::vector<Slot> slots_;
  std::deque<Job> jobs_;
};

}  // namespace vkr::test
