#include "common/codec/frame_encoder.h"

#include <algorithm>

#include "common/codec/video.h"

namespace vkr::codec {

FrameEncoder::FrameEncoder(Size size, SourceFormat format)
    : format_(format), picture_(size), tiles_(size) {}

void FrameEncoder::set_method(Method method, const Budget& budget) {
  method_ = method;
  budget_ = budget;
}

void FrameEncoder::load(std::span<const uint32_t> pixels, Time now) {
  if (picture_.assign(pixels, format_) || !changed_at_) {
    unsent_ = true;
    changed_at_ = now;
  }
}

const EncodedFrame& FrameEncoder::encode(Time now) {
  const bool still = !unsent_ && (tiles_.exact() || now >= changed_at_.value_or(now) + kStillAfter);
  const bool sharpening = method_ == Method::kVideoWhileMoving && still;
  frame_.video = method_ != Method::kLossless && !sharpening && encode_video();
  if (frame_.video) {
    tiles_.invalidate();
  } else if (unsent_ || !tiles_.exact()) {
    tiles_.encode(picture_, sharpening ? budget_ : Budget{}, frame_.data);
  } else {
    frame_.data.clear();
  }
  unsent_ = false;
  encoded_at_ = now;
  return frame_;
}

std::optional<Time> FrameEncoder::sharpen_at() const {
  if (!changed_at_ || tiles_.exact() || method_ == Method::kVideo) return std::nullopt;
  return std::max(*changed_at_ + kStillAfter,
                  encoded_at_ + duration(1 / budget_.frames_per_second));
}

bool FrameEncoder::encode_video() {
  if (!video_problem_.empty()) return false;
  try {
    if (!video_) video_ = open_video_encoder(picture_.size(), budget_);
    video_->encode(picture_, budget_, frame_.data);
    return true;
  } catch (const CodecError& error) {
    video_problem_ = error.what();
    video_.reset();
    return false;
  }
}

}  // namespace vkr::codec
