#pragma once

#include <cstdint>
#include <optional>

#include "common/codec/clock.h"

namespace vkr::client {

// Predicts a display's refreshes from reports of past ones, and runs at 60 Hz without any. Nothing
// ever waits for a report, because a window that is hidden or destroyed gets none.
class RefreshClock {
 public:
  static constexpr codec::Duration kDefaultInterval = std::chrono::nanoseconds(16'666'666);

  // The display's refresh with this number happened at this time.
  void report(uint64_t number, codec::Time time);

  // Gives a picture that is ready now a refresh interval of its own, and returns its start.
  codec::Time claim(codec::Time now);

  codec::Duration interval() const { return interval_; }

 private:
  struct Refresh {
    uint64_t number;
    codec::Time time;
  };

  codec::Duration interval_ = kDefaultInterval;
  std::optional<Refresh> measuring_from_;
  std::optional<codec::Time> known_refresh_;
  std::optional<codec::Time> claimed_;
};

}  // namespace vkr::client
