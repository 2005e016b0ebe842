#include "client_icd/wsi/window/refresh_clock.h"

#include <cmath>

namespace vkr::client {
namespace {

using namespace std::chrono_literals;

// Reports jitter, so the interval is measured over many of them.
constexpr codec::Duration kMeasuringTime = 1s;

// Anything else is the stand-in clock of a window that no display shows.
constexpr codec::Duration kShortestInterval = 1ms;
constexpr codec::Duration kLongestInterval = 50ms;

}  // namespace

void RefreshClock::report(uint64_t number, codec::Time time) {
  if (!measuring_from_ || number < measuring_from_->number) measuring_from_ = {number, time};
  const codec::Duration elapsed = time - measuring_from_->time;
  const auto refreshes = static_cast<int64_t>(number - measuring_from_->number);
  if (elapsed < kMeasuringTime || refreshes <= 0) return;
  measuring_from_ = {number, time};
  const codec::Duration measured = elapsed / refreshes;
  if (measured < kShortestInterval || measured > kLongestInterval) return;
  interval_ = measured;
  known_refresh_ = time;
}

codec::Time RefreshClock::claim(codec::Time now) {
  codec::Time start = claimed_ ? *claimed_ + interval_ : now;
  if (known_refresh_) {
    const double intervals = codec::seconds(start - *known_refresh_) / codec::seconds(interval_);
    start = *known_refresh_ + interval_ * std::llround(intervals);
  }
  if (now > start) start += interval_ * ((now - start) / interval_);
  claimed_ = start;
  return start;
}

}  // namespace vkr::client
