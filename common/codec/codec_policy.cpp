#include "common/codec/codec_policy.h"

#include <algorithm>

namespace vkr::codec {
namespace {

using namespace std::chrono_literals;

// Lossless frames may fill this much of the link. They return once they would fill half as much.
constexpr double kMostLoad = 0.9;

// A few large frames, such as a new page in a menu, are worth waiting for.
constexpr double kMostBacklogSeconds = 0.1;
constexpr int kMostFramesBehind = 3;

constexpr Duration kLeastVideoTime = 1s;
constexpr Duration kFirstTrial = 8s;
constexpr Duration kLastTrial = 128s;

}  // namespace

void CodecPolicy::add_frame(bool video, size_t bytes, const Budget& link, Time now) {
  if (link.bytes_per_second <= 0) return;
  if (!video_ && !video) add_lossless_frame(static_cast<double>(bytes), link, now);
  last_frame_at_ = now;
  if (!video_ || now < switched_at_ + kLeastVideoTime) return;
  if (lossless_bytes_ < link.bytes_per_frame() * kMostLoad / 2 ||
      now >= switched_at_ + trial_after_.value_or(kFirstTrial)) {
    switch_to(false, now);
  }
}

void CodecPolicy::add_lossless_frame(double bytes, const Budget& link, Time now) {
  const double sending = bytes / link.bytes_per_second;
  const double allowed = kMostLoad / link.frames_per_second;
  // A link that rests longer than it works is not what slows the program.
  const double rest = std::max(0.0, seconds(now - last_frame_at_) - 2 * sending);
  backlog_seconds_ = std::max(0.0, backlog_seconds_ + sending - std::max(allowed, rest));
  frames_behind_ = backlog_seconds_ > 0 && sending > allowed ? frames_behind_ + 1 : 0;
  lossless_bytes_ += (bytes - lossless_bytes_) / 2;
  if (backlog_seconds_ <= kMostBacklogSeconds || frames_behind_ <= kMostFramesBehind) return;

  const bool trial_failed = trial_after_ && now < switched_at_ + kFirstTrial;
  trial_after_ = trial_failed ? std::min(*trial_after_ * 2, kLastTrial) : kFirstTrial;
  switch_to(true, now);
}

void CodecPolicy::switch_to(bool video, Time now) {
  video_ = video;
  switched_at_ = now;
  backlog_seconds_ = 0;
  frames_behind_ = 0;
}

}  // namespace vkr::codec
