#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>

#include "common/platform/descriptor.h"

namespace vkr {

// Memory that the front shares with one worker, for figures that change too often for packets.
// Times are nanoseconds of the steady clock. A worker that lies here gains at most GPU time.
struct SessionPage {
  static constexpr uint32_t kMostGpus = 32;

  struct Gpu {
    // From the worker.
    void set_busy(int64_t total_before, int64_t since) {
      busy_word = (total_before - since) * 2 + 1;
    }
    void set_idle(int64_t total) { busy_word = total * 2; }
    uint64_t busy_total(int64_t now) const {
      const int64_t word = busy_word;
      return static_cast<uint64_t>(word >> 1) + ((word & 1) != 0 ? now : 0);
    }
    std::atomic<int64_t> busy_word;
    std::atomic<uint64_t> memory_bytes;  // Device-local.
    std::atomic<uint32_t> waiting;       // It has work, and is held.

    // From the front.
    std::atomic<uint32_t> held;
  };

  static int64_t time_of(std::chrono::steady_clock::time_point time) {
    return std::chrono::nanoseconds(time.time_since_epoch()).count();
  }

  std::array<Gpu, kMostGpus> gpus;

  // From the worker.
  std::atomic<int64_t> running_since;  // Of the oldest submission that is running, or 0.
  std::atomic<uint64_t> objects;
  std::atomic<uint64_t> peak_memory;

  // From the front. 0 means no limit.
  std::atomic<uint64_t> memory_limit;
  std::atomic<uint64_t> object_limit;
  std::atomic<uint32_t> has_gpu_share;
};

// A file of zeros for one page, whose size is sealed. Both throw std::system_error.
Descriptor make_session_page();
std::shared_ptr<SessionPage> map_session_page(const Descriptor& file);

}  // namespace vkr
