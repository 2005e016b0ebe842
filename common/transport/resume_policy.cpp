#include "common/transport/resume_policy.h"

#include <algorithm>
#include <utility>

namespace vkr {

using namespace std::chrono_literals;

void ResumePolicy::resumed(uint64_t delivered, bool undelivered, Clock::time_point now) {
  if (std::exchange(delivered_, delivered) != delivered || !undelivered) {
    stalled_streams_ = 0;
    delay_ = {};
  } else if (stalled_streams_++ == 0) {
    stalled_since_ = now;
  }
  unanswered_attempts_ = 0;
  turned_down_since_.reset();
}

void ResumePolicy::broke(Clock::time_point now) { broken_since_ = now; }

void ResumePolicy::attempt_failed(bool turned_down, Clock::time_point now) {
  if (turned_down) {
    turned_down_since_ = turned_down_since_.value_or(now);
  } else {
    turned_down_since_.reset();
    ++unanswered_attempts_;
  }
}

ResumePolicy::Outcome ResumePolicy::outcome(Clock::time_point now) const {
  constexpr auto kGoneAfter = 18s;
  constexpr auto kLongestStall = 10s;
  constexpr int kMostStalledStreams = 6;
  if (time_broken(now) >= window_) return Outcome::kWindowOver;
  if (turned_down_since_ && now - *turned_down_since_ >= kGoneAfter) return Outcome::kServerGone;
  const bool stuck =
      stalled_streams_ >= kMostStalledStreams && broken_since_ - stalled_since_ >= kLongestStall;
  return stuck ? Outcome::kNoProgress : Outcome::kGoOn;
}

ResumePolicy::Clock::duration ResumePolicy::next_delay() {
  return std::exchange(delay_, std::clamp<Clock::duration>(2 * delay_, 5ms, 500ms));
}

// On a slow link, an attempt may be behind the data of the connection that broke.
ResumePolicy::Clock::time_point ResumePolicy::attempt_deadline(Clock::time_point now) const {
  return std::min(now + 3s * std::min(unanswered_attempts_ + 1, 3), broken_since_ + window_);
}

}  // namespace vkr
