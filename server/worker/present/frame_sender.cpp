#include "server/worker/present/frame_sender.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/platform/thread.h"
#include "server/worker/core/server_log.h"

namespace vkr::worker {
namespace {

constexpr uint64_t kLeastPieceBytes = 8 << 10;
constexpr uint64_t kMostPieceBytes = kChunkBytes / 4;

// Encoding much more often than the display refreshes would waste the link.
constexpr double kLeastSpacing = 0.75;

uint64_t micros(codec::Duration duration) {
  return std::chrono::duration_cast<std::chrono::microseconds>(duration).count();
}

}  // namespace

FrameSender::FrameSender(uint64_t swapchain, codec::Size size, codec::SourceFormat format,
                         Send send)
    : swapchain_(swapchain),
      size_(size),
      format_(format),
      send_(std::move(send)),
      thread_(start_thread("vkremote-frames", [this] { run(); })) {}

FrameSender::~FrameSender() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void FrameSender::add(PresentedImage image) {
  const Lock lock(mutex_);
  const uint64_t number = image.number;
  waiting_.emplace(number, std::move(image));
  changed_.notify_one();
}

void FrameSender::steer(const codec::Feedback& feedback) {
  const Lock lock(mutex_);
  feedback_ = feedback;
  if (!first_steered_at_) first_steered_at_ = codec::Clock::now();
  changed_.notify_one();
}

void FrameSender::run() {
  try {
    send_frames();
  } catch (const std::exception& error) {
    message_.Clear();
    message_.mutable_failure()->set_message(concat("cannot encode a frame: ", error.what()));
    send_(message_);
  }
}

void FrameSender::send_frames() {
  Lock lock(mutex_);
  changed_.wait(lock, [this] { return stopping_ || first_steered_at_; });
  if (!first_steered_at_) return;
  start_message(pb::Frame::PROBE, 0, *first_steered_at_);
  send_message(lock);
  while (next_turn(lock)) {
    PresentedImage image{.presented_at = codec::Clock::now()};
    if (auto next = waiting_.extract(next_number_)) {
      image = std::move(next.mapped());
      ++next_number_;
    }
    const codec::Feedback feedback = feedback_;
    lock.unlock();
    const codec::EncodedFrame& frame = encode(image, feedback);
    lock.lock();
    send_in_pieces(lock, image, frame);
  }
}

// Waits until the next image or a sharper picture is due. False if the sender stops.
bool FrameSender::next_turn(Lock& lock) {
  for (drop_stale(lock); !stopping_; drop_stale(lock)) {
    std::optional<codec::Time> due = encoder_ ? encoder_->sharpen_at() : std::nullopt;
    if (const auto next = waiting_.find(next_number_); next != waiting_.end()) {
      due = next->second.droppable ? droppable_from_ : codec::Time();
    }
    if (!due || !has_room()) {
      changed_.wait(lock);
    } else if (*due > codec::Clock::now()) {
      changed_.wait_until(lock, *due);
    } else {
      return true;
    }
  }
  return false;
}

void FrameSender::drop_stale(Lock& lock) {
  const auto droppable = [this](uint64_t number) {
    const auto found = waiting_.find(number);
    return found != waiting_.end() && found->second.droppable;
  };
  for (; droppable(next_number_) && droppable(next_number_ + 1); ++next_number_) {
    start_message(pb::Frame::DROPPED, next_number_, waiting_.at(next_number_).presented_at);
    waiting_.erase(next_number_);
    send_message(lock);
  }
}

bool FrameSender::has_room() const {
  return sent_bytes_ - std::min(feedback_.received_bytes, sent_bytes_) < feedback_.window_bytes;
}

const codec::EncodedFrame& FrameSender::encode(PresentedImage& image,
                                               const codec::Feedback& feedback) {
  static const codec::EncodedFrame kUnchanged;
  const codec::Time now = codec::Clock::now();
  if (!image.pixels.empty()) {
    if (!encoder_) encoder_.emplace(size_, format_);
    encoder_->load(image.pixels, now);
    droppable_from_ = now + codec::duration(kLeastSpacing / feedback.budget.frames_per_second);
  }
  image.lease.reset();
  if (!encoder_) return kUnchanged;
  encoder_->set_method(feedback.method, feedback.budget);
  return encoder_->encode(now);
}

void FrameSender::send_in_pieces(Lock& lock, const PresentedImage& image,
                                 const codec::EncodedFrame& frame) {
  std::string_view rest = frame.data;
  do {
    for (drop_stale(lock); !stopping_ && !has_room(); drop_stale(lock)) changed_.wait(lock);
    const auto data =
        rest.substr(0, std::clamp(feedback_.window_bytes / 4, kLeastPieceBytes, kMostPieceBytes));
    rest.remove_prefix(data.size());
    pb::Frame& piece = start_message(frame.video ? pb::Frame::VIDEO : pb::Frame::TILES,
                                     image.number, image.presented_at);
    piece.set_data(data.data(), data.size());
    piece.set_continued(!rest.empty());
    if (encoder_ && !encoder_->video_choice().empty())
      log_once("video is encoded by " + encoder_->video_choice());
    if (encoder_ && !encoder_->video_problem().empty() && !video_problem_told_) {
      piece.set_video_problem(encoder_->video_problem());
      log_once(encoder_->video_problem());
      video_problem_told_ = true;
    }
    sent_bytes_ += data.size();
    send_message(lock);
  } while (!rest.empty() && !stopping_);
}

pb::Frame& FrameSender::start_message(pb::Frame::Kind kind, uint64_t number,
                                      codec::Time presented_at) {
  const codec::Time now = codec::Clock::now();
  pb::Frame& frame = *message_.mutable_frame();
  frame.Clear();
  frame.set_swapchain(swapchain_);
  frame.set_kind(kind);
  frame.set_number(number);
  frame.set_sent_micros(micros(now.time_since_epoch()));
  frame.set_held_micros(micros(now - presented_at));
  return frame;
}

void FrameSender::send_message(Lock& lock) {
  lock.unlock();
  send_(message_);
  lock.lock();
}

}  // namespace vkr::worker
