#pragma once

#include <cstddef>
#include <deque>
#include <optional>

#include "common/codec/clock.h"

namespace vkr::codec {

// Measures the link from the frames that cross it, with no traffic of its own.
//
// Each message carries the time at which it was sent. The two clocks differ, but the least
// difference seen between sending and arrival stands for an empty message on an idle link. What a
// message takes beyond that, and beyond the arrival of the one before, is the time for its bytes.
class LinkMeter {
 public:
  // `sent` is in the server's clock.
  void add_message(size_t bytes, Duration sent, Time arrived);

  // Makes the messages since the last call one sample.
  void end_frame();

  // Nothing until a frame was large enough to tell.
  std::optional<double> bytes_per_second() const;

 private:
  std::optional<Duration> least_transit_;
  Time last_arrival_;
  size_t frame_bytes_ = 0;
  Duration frame_time_{};
  std::deque<double> samples_;
};

}  // namespace vkr::codec
