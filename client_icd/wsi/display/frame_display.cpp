#include "client_icd/wsi/display/frame_display.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/text.h"
#include "common/codec/tiles.h"
#include "common/codec/video.h"
#include "common/platform/thread.h"

namespace vkr::client {
namespace {

using namespace std::chrono_literals;

constexpr double kSparePresents = 2;
constexpr double kMostPresents = 32;
// A server takes 64, and a program may present all the images that it has acquired on top.
constexpr double kMostDroppablePresents = 47;

// Frames that wait here for a refresh, and that newer ones may replace, leave the program free.
constexpr ptrdiff_t kMailboxFrames = 2;

// A longer gap is a pause of the program, and says nothing about the frame rate.
constexpr codec::Duration kLongestInterval = 100ms;

// Sharpening frames answer no present, so only this bounds them.
constexpr size_t kMostReadyFrames = 1024;

// Cut to a range in which differences cannot overflow.
codec::Duration from_micros(uint64_t micros) {
  return std::chrono::microseconds(std::min(micros, uint64_t{1} << 51));
}

}  // namespace

FrameDisplay::FrameDisplay(Setup setup)
    : setup_(std::move(setup)),
      control_(setup_.codec, setup_.size, setup_.knowledge, setup_.send_feedback, setup_.warn),
      refresh_interval_(setup_.output->refresh_interval()),
      frame_interval_(refresh_interval_),
      thread_(start_thread("vkremote-show", [this] { run(); })) {}

FrameDisplay::~FrameDisplay() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  frame_ready_.notify_one();
  thread_.join();
}

void FrameDisplay::start() { control_.start(); }

uint64_t FrameDisplay::add_present(VkPresentModeKHR mode, uint64_t id) {
  const Lock lock(mutex_);
  last_present_ = {mode, std::max(id, last_present_.id), codec::Clock::now()};
  in_flight_[++presents_] = last_present_;
  return presents_;
}

void FrameDisplay::commit() {
  try {
    setup_.output->commit();
  } catch (const WindowLost& error) {
    fail(VK_ERROR_SURFACE_LOST_KHR, error.what());
  }
}

void FrameDisplay::receive(const pb::Frame& piece) {
  const codec::Time now = codec::Clock::now();
  control_.add_message(piece.data().size(), from_micros(piece.sent_micros()), now);
  if (!piece.video_problem().empty()) {
    control_.give_up_video(concat("on the server, ", printable(piece.video_problem())));
  }
  try {
    const Lock lock(mutex_);
    if (status_ == VK_SUCCESS) accept(piece, now);
  } catch (const codec::CodecError& error) {
    fail(VK_ERROR_OUT_OF_DATE_KHR, concat("a corrupt frame came: ", error.what()));
  }
}

void FrameDisplay::accept(const pb::Frame& piece, codec::Time now) {
  const codec::Duration held = from_micros(piece.held_micros());
  if (piece.kind() == pb::Frame::PROBE) return control_.add_probe(now - held);

  Present sharpening;
  Present* present = &sharpening;
  if (piece.number() != 0) {
    const auto found = in_flight_.find(piece.number());
    if (found == in_flight_.end() || found->second.arrived) {
      throw codec::CodecError("it answers no present");
    }
    present = &found->second;
    control_.add_round_trip(now - present->time - held);
  }
  if (piece.kind() == pb::Frame::DROPPED) return settle(piece.number(), now);

  const bool video = piece.kind() == pb::Frame::VIDEO;
  if (!video && piece.kind() != pb::Frame::TILES) throw codec::CodecError("its kind is unknown");
  if (!incoming_) incoming_ = Frame{piece.number(), video, *present};
  if (incoming_->number != piece.number() || incoming_->video != video) {
    throw codec::CodecError("its pieces do not belong together");
  }
  const size_t bytes = incoming_->data.size() + piece.data().size();
  if (bytes > (setup_.visible ? codec::largest_frame(setup_.size) : 0) ||
      ready_.size() >= kMostReadyFrames) {
    throw codec::CodecError("it is too large");
  }
  incoming_->data += piece.data();
  if (piece.continued()) return;

  control_.end_frame(piece.number() != 0, video, bytes, now);
  present->arrived = true;
  ready_.push_back(std::move(*incoming_));
  incoming_.reset();
  frame_ready_.notify_one();
  if (droppable(present->mode)) progress_.notify_all();
}

void FrameDisplay::settle(uint64_t number, codec::Time now) {
  if (in_flight_.erase(number) == 0) return;
  frame_interval_ += (std::min(now - settled_at_, kLongestInterval) - frame_interval_) / 8;
  settled_at_ = now;
  progress_.notify_all();
}

bool FrameDisplay::has_room() const {
  const codec::Duration least = droppable(last_present_.mode) ? 1us : refresh_interval_;
  const double in_round_trip = std::round(codec::seconds(control_.round_trip()) /
                                          codec::seconds(std::max(frame_interval_, least)));
  const ptrdiff_t in_mailbox = std::ranges::count_if(in_flight_, [](const auto& entry) {
    return entry.second.arrived && droppable(entry.second.mode);
  });
  const ptrdiff_t load = std::ssize(in_flight_) - std::min(in_mailbox, kMailboxFrames);
  // At a thousand frames a second, they come back in bunches. Those that the server drops cost
  // nothing.
  const double limit = droppable(last_present_.mode)
                           ? std::min(1.25 * in_round_trip + kSparePresents, kMostDroppablePresents)
                           : std::min(in_round_trip + kSparePresents, kMostPresents);
  return static_cast<double>(load) < limit;
}

void FrameDisplay::fail(VkResult error, const std::string& reason) {
  const Lock lock(mutex_);
  if (status_ != VK_SUCCESS) return;
  untold_reason_ = reason;
  status_ = error;
  progress_.notify_all();
}

VkResult FrameDisplay::status() {
  const Lock lock(mutex_);
  if (!untold_reason_.empty()) setup_.warn(std::exchange(untold_reason_, {}));
  return status_;
}

VkResult FrameDisplay::wait(codec::Time deadline, const std::function<bool()>& done) {
  Lock lock(mutex_);
  const auto over = [&] { return status_ != VK_SUCCESS || done(); };
  return progress_.wait(lock, over, deadline) ? status_ : VK_TIMEOUT;
}

VkResult FrameDisplay::wait_for_room(codec::Time deadline) {
  return wait(deadline, [this] { return has_room(); });
}

VkResult FrameDisplay::wait_for_id(uint64_t id, codec::Time deadline) {
  const VkResult result = wait(deadline, [this, id] { return shown_id_ >= id; });
  return result < VK_SUCCESS ? status() : result;
}

VkResult FrameDisplay::wait_until_idle(codec::Time deadline) {
  return wait(deadline, [this] { return in_flight_.empty(); });
}

void FrameDisplay::run() {
  try {
    while (auto frame = take(false)) show(std::move(*frame));
  } catch (const WindowLost& error) {
    fail(VK_ERROR_SURFACE_LOST_KHR, error.what());
  } catch (const codec::CodecError& error) {
    // A new swapchain starts with new codecs, so the program can recover.
    fail(VK_ERROR_OUT_OF_DATE_KHR, concat("a corrupt frame came: ", error.what()));
  } catch (const std::exception& error) {
    fail(VK_ERROR_OUT_OF_HOST_MEMORY, concat("cannot show a frame: ", error.what()));
  }
}

// Waits for the next frame, or takes it only if it is here and may replace the one before.
std::optional<FrameDisplay::Frame> FrameDisplay::take(bool only_replacement) {
  Lock lock(mutex_);
  frame_ready_.wait(lock, [&] { return stopping_ || only_replacement || !ready_.empty(); });
  if (stopping_ || ready_.empty()) return std::nullopt;
  if (only_replacement && (ready_.front().number == 0 || !droppable(ready_.front().present.mode))) {
    return std::nullopt;
  }
  Frame frame = std::move(ready_.front());
  ready_.pop_front();
  return frame;
}

void FrameDisplay::decode(const Frame& frame) {
  if (!setup_.visible) return;
  codec::Picture& picture = picture_ ? *picture_ : picture_.emplace(setup_.size);
  if (!frame.video) {
    if (!tiles_) tiles_ = std::make_unique<codec::TileDecoder>(setup_.size);
    return tiles_->decode(frame.data, picture);
  }
  try {
    if (!video_) video_ = codec::open_video_decoder(setup_.size);
    video_->decode(frame.data, picture);
  } catch (const codec::CodecError& error) {
    control_.give_up_video(error.what());
    throw;
  }
}

void FrameDisplay::show(Frame frame) {
  decode(frame);
  const VkPresentModeKHR mode = frame.present.mode;
  if (!droppable(mode) || (mode == VK_PRESENT_MODE_MAILBOX_KHR && setup_.visible)) {
    setup_.output->wait_for_refresh();
  }
  // Only frames that are already here replace this one, or a fast program would starve the window.
  for (ptrdiff_t left = droppable(mode) ? kMailboxFrames : 0; left > 0; --left) {
    auto newer = take(true);
    if (!newer) break;
    decode(*newer);
    const Lock lock(mutex_);
    settle(frame.number, codec::Clock::now());
    frame = std::move(*newer);
  }
  if (picture_) {
    const std::lock_guard lock(setup_.turn->mutex);
    if (setup_.generation >= setup_.turn->newest_shown) {
      setup_.turn->newest_shown = setup_.generation;
      setup_.output->show(*picture_);
    }
  }
  const codec::Time now = codec::Clock::now();
  if (frame.number != 0) setup_.count_shown(frame.video, now - frame.present.time);
  control_.set_refresh_interval(setup_.output->refresh_interval());
  const Lock lock(mutex_);
  refresh_interval_ = setup_.output->refresh_interval();
  shown_id_ = std::max(shown_id_, frame.present.id);
  settle(frame.number, now);
}

}  // namespace vkr::client
