#pragma once

#include <memory>
#include <optional>

#include "common/codec/clock.h"
#include "common/codec/codec.h"
#include "common/codec/feedback.h"
#include "common/codec/tiles.h"

namespace vkr::codec {

struct EncodedFrame {
  bool video = false;
  std::string data;  // Empty if the client's picture stays as it is.
};

// Turns the images presented to one swapchain into frames of the two codecs.
class FrameEncoder {
 public:
  // How long a picture stands before it counts as still.
  static constexpr Duration kStillAfter = std::chrono::milliseconds(150);

  FrameEncoder(Size size, SourceFormat format);

  void set_method(Method method, const Budget& budget);

  // Takes the next image. Its memory is free again afterwards.
  void load(std::span<const uint32_t> pixels, Time now);

  // The next frame for the image last loaded. It is valid until the next call.
  const EncodedFrame& encode(Time now);

  // When to call encode again if no new image comes. Nothing if the client needs no more.
  std::optional<Time> sharpen_at() const;

  // Why frames are lossless though video was asked for. Empty if video has not failed.
  std::string video_choice() const { return video_ ? video_->choice : ""; }
  const std::string& video_problem() const { return video_problem_; }

 private:
  bool encode_video();

  SourceFormat format_;
  Picture picture_;
  TileEncoder tiles_;
  std::unique_ptr<Encoder> video_;
  std::string video_problem_;
  Method method_ = Method::kLossless;
  Budget budget_;
  bool unsent_ = false;  // The picture has changed since the last frame.
  std::optional<Time> changed_at_;
  Time encoded_at_;
  EncodedFrame frame_;
};

}  // namespace vkr::codec
