#pragma once

#include <cstddef>
#include <optional>

#include "common/codec/clock.h"
#include "common/codec/codec.h"

namespace vkr::codec {

// Chooses between the codecs when the user has not. Frames are lossless until the link falls
// behind with them. Then they are video until the link looks fast enough again, or until it is
// time for a trial: the pictures may have become simpler, and video's frames do not show that.
class CodecPolicy {
 public:
  // Notes a presented frame that has arrived. `link` is the whole link's rate.
  void add_frame(bool video, size_t bytes, const Budget& link, Time now);

  bool wants_video() const { return video_; }

 private:
  void add_lossless_frame(double bytes, const Budget& link, Time now);
  void switch_to(bool video, Time now);

  bool video_ = false;
  Time switched_at_;
  Time last_frame_at_;
  double backlog_seconds_ = 0;  // How far the link is behind the display.
  int frames_behind_ = 0;
  double lossless_bytes_ = 0;  // The size of recent lossless frames.
  std::optional<Duration> trial_after_;
};

}  // namespace vkr::codec
