#pragma once

// The driver's threads and locks.
//
// Threads:
//   the program's    Run entry points. Each encodes its own calls, and sends the batch if it needs
//                    an answer or has submitted work.
//   vkremote-recv    One for a session. Takes in replies and pushes, and never sends.
//   vkremote-flush   One for a session. Sends a batch that nobody else has sent.
//   vkremote-show    One for a swapchain. Decodes frames and draws them.
//   vkremote-steer   One for a swapchain. Sends the feedback on its frames.
//
// A thread takes locks in the order of LockRank, and never two of one rank. The transport's own
// locks come after all of these.
//
// A thread that waits for news from the server holds no lock: Monitor::wait gives up the monitor's,
// and asserts that there is no other. A sender that is ahead of the link does wait with kSend and
// perhaps kMirroredMemory, as all that those guard has to follow its bytes.

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "common/base/assert.h"
#include "common/base/spin_lock.h"

namespace vkr::client {

enum class LockRank {
  kStatsFiles,      // The process's statistics, by file.
  kMirroredMemory,  // A device's mappings, and the order of its submissions.
  kDescriptorPrefetcher,
  kAnswerCache,
  kSend,     // The link's sending side.
  kMonitor,  // All that the server's news changes: submissions, fences, queries, events.
  kFrameInbox,
  kFrameDisplay,
  kBatch,  // The batch that is gathering.
  kLeaf,   // No lock is taken under it.
};

// One bit for each rank that this thread holds. It is only kept with assertions on.
inline thread_local uint32_t held_lock_ranks = 0;

constexpr uint32_t bit_of(LockRank rank) { return 1U << static_cast<int>(rank); }
inline bool holds(LockRank rank) { return (held_lock_ranks & bit_of(rank)) != 0; }
inline bool holds_only(LockRank rank) { return held_lock_ranks == bit_of(rank); }

template <LockRank kRank, typename Native>
class Ranked {
 public:
  void lock() {
    VKR_ASSERT(held_lock_ranks < bit_of(kRank));
    native_.lock();
    if constexpr (kAssertions) held_lock_ranks |= bit_of(kRank);
  }

  bool try_lock() {
    const bool locked = native_.try_lock();
    if (kAssertions && locked) held_lock_ranks |= bit_of(kRank);
    return locked;
  }

  void unlock() {
    if constexpr (kAssertions) held_lock_ranks &= ~bit_of(kRank);
    native_.unlock();
  }

 private:
  friend class Condition;
  Native native_;
};

template <LockRank kRank>
using Mutex = Ranked<kRank, std::mutex>;
using LeafMutex = Mutex<LockRank::kLeaf>;
using LeafSpinLock = Ranked<LockRank::kLeaf, SpinLock>;

using Clock = std::chrono::steady_clock;

// A condition variable for a Mutex.
class Condition {
 public:
  void notify_one() { changed_.notify_one(); }
  void notify_all() { changed_.notify_all(); }

  // False if the deadline passes first. The greatest time means no deadline.
  template <typename Lock, typename Ready>
  bool wait(Lock& lock, Ready ready, Clock::time_point deadline = Clock::time_point::max()) {
    while (!ready()) {
      if (!sleep(lock.mutex()->native_, deadline)) return ready();
    }
    return true;
  }

 private:
  bool sleep(std::mutex& held, Clock::time_point deadline) {
    std::unique_lock lock(held, std::adopt_lock);
    bool woken = true;
    if (deadline == Clock::time_point::max()) {
      changed_.wait(lock);
    } else {
      woken = changed_.wait_until(lock, deadline) == std::cv_status::no_timeout;
    }
    lock.release();
    return woken;
  }

  std::condition_variable changed_;
};

}  // namespace vkr::client
