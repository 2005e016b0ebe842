#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <string>

namespace vkr::client {

// Statistics of the frames that have reached a window.
class ShownFrames {
 public:
  // `latency` is the time from the present until the display server had the pixels.
  void count(bool video, std::chrono::nanoseconds latency);

  // A JSON object.
  std::string json() const;

 private:
  uint64_t latency_millis(double share) const;

  std::atomic<uint64_t> frames_ = 0;
  std::atomic<uint64_t> video_frames_ = 0;
  std::atomic<int64_t> first_micros_ = 0;
  std::atomic<int64_t> last_micros_ = 0;
  std::array<std::atomic<uint64_t>, 2001> by_millis_{};  // The last takes all that are slower.
};

}  // namespace vkr::client
