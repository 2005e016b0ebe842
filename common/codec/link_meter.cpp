#include "common/codec/link_meter.h"

#include <algorithm>
#include <vector>

namespace vkr::codec {
namespace {

constexpr size_t kSamples = 15;
constexpr size_t kLeastSampleBytes = 2048;
constexpr Duration kLeastSampleTime = std::chrono::microseconds(10);

// The least transit time rises by one part in this many, faster than two clocks drift apart.
constexpr int kDrift = 5000;

}  // namespace

void LinkMeter::add_message(size_t bytes, Duration sent, Time arrived) {
  const Duration transit = arrived.time_since_epoch() - sent;
  const Duration since_last = arrived - last_arrival_;
  const Duration least =
      least_transit_ ? std::min(transit, *least_transit_ + since_last / kDrift) : transit;
  frame_bytes_ += bytes;
  frame_time_ += std::min(transit - least, since_last);
  least_transit_ = least;
  last_arrival_ = arrived;
}

void LinkMeter::end_frame() {
  if (frame_bytes_ >= kLeastSampleBytes) {
    samples_.push_back(static_cast<double>(frame_bytes_) /
                       seconds(std::max(frame_time_, kLeastSampleTime)));
    if (samples_.size() > kSamples) samples_.pop_front();
  }
  frame_bytes_ = 0;
  frame_time_ = {};
}

std::optional<double> LinkMeter::bytes_per_second() const {
  if (samples_.empty()) return std::nullopt;
  // The median ignores frames that a busy machine delayed, and those that then came in a bunch.
  std::vector<double> sorted(samples_.begin(), samples_.end());
  std::sort(sorted.begin(), sorted.end());
  return sorted[sorted.size() / 2];
}

}  // namespace vkr::codec
