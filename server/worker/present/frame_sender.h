#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "common/codec/frame_encoder.h"
#include "common/wire/messages.h"

namespace vkr::worker {

// An image that has been read back.
struct PresentedImage {
  uint64_t number = 0;
  bool droppable = false;
  codec::Time presented_at;
  std::span<const uint32_t> pixels;  // Empty if the window shows nothing.
  std::shared_ptr<void> lease;       // Keeps the pixels from being reused.
};

// Encodes and sends one swapchain's frames on a thread of its own. It keeps no more bytes on their
// way than the client's window allows, so frames wait here, where stale ones can still be dropped,
// and not in the link, where they would hold up completions and replies.
class FrameSender {
 public:
  using Send = std::function<void(const pb::ServerMessage&)>;

  FrameSender(uint64_t swapchain, codec::Size size, codec::SourceFormat format, Send send);
  ~FrameSender();

  // Neither call blocks. Images may come in any order, but no number may be left out. Nothing
  // is sent before the first feedback.
  void add(PresentedImage image);
  void steer(const codec::Feedback& feedback);

 private:
  using Lock = std::unique_lock<std::mutex>;

  void run();
  void send_frames();
  bool next_turn(Lock& lock);
  void drop_stale(Lock& lock);
  bool has_room() const;
  const codec::EncodedFrame& encode(PresentedImage& image, const codec::Feedback& feedback);
  void send_in_pieces(Lock& lock, const PresentedImage& image, const codec::EncodedFrame& frame);
  pb::Frame& start_message(pb::Frame::Kind kind, uint64_t number, codec::Time presented_at);
  void send_message(Lock& lock);

  const uint64_t swapchain_;
  const codec::Size size_;
  const codec::SourceFormat format_;
  const Send send_;

  // Only the thread uses these.
  std::optional<codec::FrameEncoder> encoder_;
  pb::ServerMessage message_;
  uint64_t next_number_ = 1;
  uint64_t sent_bytes_ = 0;
  codec::Time droppable_from_;
  bool video_problem_told_ = false;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<uint64_t, PresentedImage> waiting_;
  codec::Feedback feedback_;
  std::optional<codec::Time> first_steered_at_;
  bool stopping_ = false;

  std::thread thread_;
};

}  // namespace vkr::worker
