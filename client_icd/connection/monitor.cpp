#include "client_icd/connection/monitor.h"

#include <algorithm>

namespace vkr::client {

Clock::time_point deadline_after(uint64_t nanos) {
  constexpr uint64_t kForever = uint64_t{1} << 62;
  if (nanos >= kForever) return Clock::time_point::max();
  return Clock::now() + std::chrono::nanoseconds(nanos);
}

void Monitor::mark_lost() {
  VKR_ASSERT(holds(LockRank::kMonitor));
  lost_ = true;
  notify();
}

Monitor::Lock Monitor::lock() {
  if (forked()) throw SessionLost();
  return Lock(mutex_);
}

void Monitor::count_round_trip(Clock::time_point start) {
  stats_.count_round_trip(current_entry(), std::chrono::nanoseconds(Clock::now() - start).count());
}

void Monitor::note_round_trip(Clock::duration sample) {
  VKR_ASSERT(holds(LockRank::kMonitor));
  round_trip_.store(std::clamp(sample, Clock::duration::zero(), round_trip()),
                    std::memory_order_relaxed);
}

void Monitor::hurry(Lock& held) const {
  if (!calls_deferred || lost_) return;
  held.unlock();
  send_deferred_calls();
  held.lock();
}

}  // namespace vkr::client
