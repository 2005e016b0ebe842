#pragma once

#include <functional>
#include <mutex>
#include <string>
#include <thread>

#include "client_icd/connection/lock_order.h"
#include "common/codec/codec_policy.h"
#include "common/codec/feedback.h"
#include "common/codec/link_meter.h"

namespace vkr::client {

enum class CodecChoice { kAuto, kLossless, kVideo };

// Measures the link from one swapchain's frames and steers the server's sender. The feedback goes
// out on a thread of its own: the thread that receives must never wait to send, and the one that
// shows frames sleeps between refreshes.
class LinkControl {
 public:
  // What a swapchain hands on to its successor.
  struct Knowledge {
    codec::LinkMeter meter;
    codec::CodecPolicy policy;
    std::optional<codec::Duration> round_trip;
    bool video_failed = false;
  };

  using Send = std::function<void(const codec::Feedback&)>;
  using Warn = std::function<void(const std::string&)>;

  LinkControl(CodecChoice choice, codec::Size size, Knowledge knowledge, Send send, Warn warn);
  ~LinkControl();

  // Sends the first feedback, which the server answers with a probe.
  void start();

  // None of these blocks.
  void add_message(size_t bytes, codec::Duration sent, codec::Time arrived);
  void end_frame(bool presented, bool video, size_t bytes, codec::Time arrived);
  void add_probe(codec::Time arrived);
  void add_round_trip(codec::Duration time);
  void set_refresh_interval(codec::Duration interval);
  void give_up_video(const std::string& reason);
  Knowledge knowledge() const;
  codec::Duration round_trip() const;

 private:
  using Lock = std::unique_lock<LeafMutex>;

  void run();
  codec::Feedback wanted() const;
  bool worth_sending() const;
  void send_feedback(Lock& lock);

  const CodecChoice choice_;
  const codec::Size size_;
  const Send send_;
  const Warn warn_;

  mutable LeafMutex mutex_;
  Condition changed_;
  Knowledge known_;
  double refreshes_per_second_ = codec::Budget().frames_per_second;
  uint64_t received_bytes_ = 0;
  codec::Feedback sent_;
  std::optional<codec::Time> started_at_;
  bool decoder_checked_ = false;
  bool stopping_ = false;

  std::thread thread_;
};

}  // namespace vkr::client
