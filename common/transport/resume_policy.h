#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace vkr {

// When a client tries again after a break, and when it gives up. Not thread-safe.
class ResumePolicy {
 public:
  using Clock = std::chrono::steady_clock;

  enum class Outcome {
    kGoOn,
    kWindowOver,  // The server has given up by now.
    kServerGone,  // Something at its address has turned down every attempt for a while.
    kNoProgress,  // Connections come about, but break before a message gets through.
  };

  explicit ResumePolicy(std::chrono::milliseconds window = {}) : window_(window) {}
  std::chrono::milliseconds window() const { return window_; }

  // The server has answered on a new stream. `delivered` counts the messages that have ever
  // arrived, in both directions, and `undelivered` says whether any are still to.
  void resumed(uint64_t delivered, bool undelivered, Clock::time_point now);

  // A stream on which the server had answered has ended.
  void broke(Clock::time_point now);

  void attempt_failed(bool turned_down, Clock::time_point now);

  Outcome outcome(Clock::time_point now) const;
  Clock::duration time_broken(Clock::time_point now) const { return now - broken_since_; }

  // Both grow with each attempt.
  Clock::duration next_delay();
  Clock::time_point attempt_deadline(Clock::time_point now) const;

 private:
  std::chrono::milliseconds window_;
  Clock::time_point broken_since_;
  Clock::duration delay_{};
  int unanswered_attempts_ = 0;
  std::optional<Clock::time_point> turned_down_since_;

  uint64_t delivered_ = 0;
  int stalled_streams_ = 0;
  Clock::time_point stalled_since_;
};

}  // namespace vkr
