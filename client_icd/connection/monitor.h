#pragma once

#include <atomic>
#include <functional>

#include "client_icd/connection/errors.h"
#include "client_icd/connection/lock_order.h"
#include "client_icd/connection/stats.h"
#include "common/platform/process.h"

namespace vkr::client {

// When a wait of so many nanoseconds from now ends.
Clock::time_point deadline_after(uint64_t nanos);

// Where a session's threads wait for the server's news: one lock for all that the news changes, one
// condition, and whether any more can come.
class Monitor {
 public:
  using Lock = std::unique_lock<Mutex<LockRank::kMonitor>>;

  explicit Monitor(Stats& stats) : stats_(stats) {}

  bool forked() const { return generation_ != process_generation(); }
  bool lost() const { return lost_ || forked(); }
  void throw_if_lost() const {
    if (lost()) throw SessionLost();
  }

  // Ends every wait. Needs the lock.
  void mark_lost();

  // Throws SessionLost in a forked child.
  Lock lock();
  void notify() { changed_.notify_all(); }

  // Waits until `ready` holds, or returns false at the deadline. Throws SessionLost.
  template <typename Ready>
  bool wait(Lock& held, Clock::time_point deadline, Ready ready) {
    VKR_ASSERT(holds_only(LockRank::kMonitor));
    bool done = false;
    if (calls_deferred && !ready()) hurry(held);
    changed_.wait(
        held, [&] { return lost_ || (done = ready()); }, deadline);
    if (!done) throw_if_lost();
    return done;
  }

  // The same for what only the server can bring about: if it blocks, that is a round trip.
  template <typename Ready>
  bool wait_for_server(Lock& held, Ready ready,
                       Clock::time_point deadline = Clock::time_point::max()) {
    throw_if_lost();
    if (ready()) return true;
    const auto start = Clock::now();
    const bool done = wait(held, deadline, ready);
    count_round_trip(start);
    return done;
  }

  // Sends the submissions that are waiting for others to join them. It lets go of the lock.
  void hurry(Lock& held) const;
  std::atomic<bool> calls_deferred = false;
  std::function<void()> send_deferred_calls;

  // Adds a wait that began then to the statistics of this thread's entry point.
  void count_round_trip(Clock::time_point start);

  // Needs the lock.
  void note_round_trip(Clock::duration sample);

  // The shortest one seen, or the greatest duration before the first.
  Clock::duration round_trip() const { return round_trip_.load(std::memory_order_relaxed); }

 private:
  Stats& stats_;
  const uint32_t generation_ = process_generation();
  std::atomic<bool> lost_ = false;
  std::atomic<Clock::duration> round_trip_ = Clock::duration::max();
  Mutex<LockRank::kMonitor> mutex_;
  Condition changed_;
};

}  // namespace vkr::client
