#include "client_icd/wsi/display/link_control.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/text.h"
#include "common/codec/video.h"
#include "common/platform/thread.h"

namespace vkr::client {
namespace {

constexpr double kLeastWindowBytes = 32 << 10;
constexpr double kMostWindowBytes = 64 << 20;
constexpr double kFastestLink = 100e9;

// The rest is for replies, for errors of measurement, and for catching up after a large frame.
constexpr double kShareOfLink = 2.0 / 3;

bool far_apart(double one, double other) {
  return std::abs(one - other) > std::min(one, other) / 4;
}

}  // namespace

LinkControl::LinkControl(CodecChoice choice, codec::Size size, Knowledge knowledge, Send send,
                         Warn warn)
    : choice_(choice),
      size_(size),
      send_(std::move(send)),
      warn_(std::move(warn)),
      known_(std::move(knowledge)) {}

void LinkControl::start() {
  // The decoder starts threads.
  const SignalsBlocked blocked;
  Lock lock(mutex_);
  send_feedback(lock);
  thread_ = start_thread("vkremote-steer", [this] { run(); });
}

LinkControl::~LinkControl() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void LinkControl::add_message(size_t bytes, codec::Duration sent, codec::Time arrived) {
  const Lock lock(mutex_);
  received_bytes_ += bytes;
  known_.meter.add_message(bytes, sent, arrived);
  if (bytes > 0 && worth_sending()) changed_.notify_one();
}

void LinkControl::end_frame(bool presented, bool video, size_t bytes, codec::Time arrived) {
  const Lock lock(mutex_);
  known_.meter.end_frame();
  if (presented) {
    const codec::Budget link{known_.meter.bytes_per_second().value_or(0), refreshes_per_second_};
    known_.policy.add_frame(video, bytes, link, arrived);
  }
  if (worth_sending()) changed_.notify_one();
}

void LinkControl::add_probe(codec::Time arrived) {
  Lock lock(mutex_);
  const codec::Time asked = started_at_.value_or(arrived);
  lock.unlock();
  add_round_trip(arrived - asked);
}

void LinkControl::add_round_trip(codec::Duration time) {
  const Lock lock(mutex_);
  // Anything above the least is time spent in queues, which is what must not grow.
  known_.round_trip = std::clamp(time, {}, known_.round_trip.value_or(codec::Duration::max()));
}

void LinkControl::set_refresh_interval(codec::Duration interval) {
  const Lock lock(mutex_);
  refreshes_per_second_ = 1 / codec::seconds(interval);
}

void LinkControl::give_up_video(const std::string& reason) {
  Lock lock(mutex_);
  if (std::exchange(known_.video_failed, true)) return;
  changed_.notify_one();
  lock.unlock();
  warn_(concat("frames stay lossless, because video does not work: ", reason));
}

LinkControl::Knowledge LinkControl::knowledge() const {
  const Lock lock(mutex_);
  return known_;
}

codec::Duration LinkControl::round_trip() const {
  const Lock lock(mutex_);
  return known_.round_trip.value_or(codec::Duration());
}

void LinkControl::run() {
  Lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [this] { return stopping_ || worth_sending(); });
    if (stopping_) return;
    send_feedback(lock);
  }
}

codec::Feedback LinkControl::wanted() const {
  codec::Feedback feedback{.received_bytes = received_bytes_};
  feedback.budget.frames_per_second = refreshes_per_second_;
  if (const auto measured = known_.meter.bytes_per_second()) {
    const double rate = std::min(*measured, kFastestLink);
    // Enough to keep the link busy, and to queue one refresh interval's worth at most.
    const double time =
        codec::seconds(known_.round_trip.value_or(codec::Duration())) + 1 / refreshes_per_second_;
    feedback.window_bytes =
        static_cast<uint64_t>(std::clamp(rate * time, kLeastWindowBytes, kMostWindowBytes));
    feedback.budget.bytes_per_second = rate * kShareOfLink;
  }
  if (known_.video_failed) return feedback;
  if (choice_ == CodecChoice::kVideo) feedback.method = codec::Method::kVideo;
  if (choice_ == CodecChoice::kAuto && known_.policy.wants_video()) {
    feedback.method = codec::Method::kVideoWhileMoving;
  }
  return feedback;
}

bool LinkControl::worth_sending() const {
  const codec::Feedback now = wanted();
  return now.received_bytes - sent_.received_bytes >= sent_.window_bytes / 8 ||
         now.method != sent_.method ||
         far_apart(now.budget.bytes_per_second, sent_.budget.bytes_per_second) ||
         far_apart(now.budget.frames_per_second, sent_.budget.frames_per_second);
}

void LinkControl::send_feedback(Lock& lock) {
  // Video is only asked for once it is known that it can be decoded.
  if (!decoder_checked_ && wanted().method != codec::Method::kLossless) {
    decoder_checked_ = true;
    lock.unlock();
    try {
      codec::open_video_decoder(size_);
    } catch (const std::exception& error) {
      give_up_video(error.what());
    }
    lock.lock();
  }
  const codec::Feedback feedback = sent_ = wanted();
  if (!started_at_) started_at_ = codec::Clock::now();
  lock.unlock();
  send_(feedback);
  lock.lock();
}

}  // namespace vkr::client
