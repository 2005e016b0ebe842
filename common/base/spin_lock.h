#pragma once

#include <atomic>
#include <chrono>
#include <thread>

namespace vkr {

// For short sections on the path of every call: unlocking is a plain store. A waiter
// soon sleeps, so that it cannot starve a holder of lower priority.
class SpinLock {
 public:
  void lock() {
    if (held_.exchange(true, std::memory_order_acquire)) [[unlikely]]
      wait();
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  void wait() {
    constexpr int kSpins = 2000;
    for (int tries = 0; held_.load(std::memory_order_relaxed) ||
                        held_.exchange(true, std::memory_order_acquire);) {
      if (tries < kSpins) {
        ++tries;
      } else {
        std::this_thread::sleep_for(std::chrono::microseconds(20));
      }
    }
  }

  std::atomic<bool> held_ = false;
};

}  // namespace vkr
