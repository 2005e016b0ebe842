#include "client_icd/connection/shown_frames.h"

#include <algorithm>

#include "common/base/text.h"

namespace vkr::client {

void ShownFrames::count(bool video, std::chrono::nanoseconds latency) {
  last_micros_ = std::chrono::steady_clock::now().time_since_epoch() / std::chrono::microseconds(1);
  if (frames_++ == 0) first_micros_ = last_micros_.load();
  if (video) ++video_frames_;
  const size_t millis = std::chrono::ceil<std::chrono::milliseconds>(latency).count();
  ++by_millis_[std::min(millis, by_millis_.size() - 1)];
}

uint64_t ShownFrames::latency_millis(double share) const {
  double left = static_cast<double>(frames_) * share;
  size_t millis = 0;
  for (; millis + 1 < by_millis_.size(); ++millis) {
    left -= static_cast<double>(by_millis_[millis]);
    if (left <= 0) break;
  }
  return millis;
}

std::string ShownFrames::json() const {
  return concat(R"({"frames": )", frames_.load(), R"(, "video_frames": )", video_frames_.load(),
                R"(, "first_to_last_us": )", last_micros_ - first_micros_,
                R"(, "latency_median_ms": )", latency_millis(0.5), R"(, "latency_p95_ms": )",
                latency_millis(0.95), "}");
}

}  // namespace vkr::client
