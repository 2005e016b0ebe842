#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "client_icd/connection/stats.h"
#include "common/transport/link.h"
#include "common/wire/payload.h"

namespace vkr::client {

// Gathers calls into batches. A batch leaves when someone flushes, when it is large, or within
// about two milliseconds.
class Outbox {
 public:
  Outbox(Link& link, Stats& stats, bool may_compress);
  ~Outbox();
  Outbox(const Outbox&) = delete;
  Outbox& operator=(const Outbox&) = delete;

  // Adds a call, and never waits for the network. `in_order` runs at the call's place in the
  // stream. Returns true if the batch is large: the caller should flush, which slows it down to
  // the server's pace.
  template <typename Action>
  bool append(Bytes call, Action in_order) {
    const std::lock_guard lock(mutex_);
    gathering_->bytes(call.data(), call.size());
    ++calls_;
    in_order();
    if (timer_asleep_) wake_timer();
    return gathering_->size() >= kBatchBytes;
  }

  void flush();
  void say_goodbye(const std::string& error);

  uint64_t calls() const { return calls_; }

  // A link this far away is taken to be slower than the compressor.
  void note_round_trip(std::chrono::nanoseconds shortest) {
    distant_ = shortest > std::chrono::milliseconds(2);
  }

 private:
  static constexpr size_t kBatchBytes = size_t{128} << 10;

  void wake_timer();
  void run_timer();
  void send_chunk(Bytes chunk, bool continued);

  Link& link_;
  Stats& stats_;
  const bool may_compress_;
  std::atomic<bool> distant_ = false;
  std::atomic<uint64_t> calls_ = 0;

  std::mutex send_mutex_;  // Taken before mutex_. Guards the link and what follows.
  std::unique_ptr<Writer> leaving_ = std::make_unique<Writer>();
  pb::ClientMessage message_;
  PayloadPacker packer_;
  double bulk_bytes_ = 0;  // Decaying sums over large messages.
  double bulk_seconds_ = 0;

  std::mutex mutex_;
  std::unique_ptr<Writer> gathering_ = std::make_unique<Writer>();
  std::condition_variable timer_wake_;
  bool timer_asleep_ = false;
  bool stopping_ = false;
  std::thread timer_;
};

}  // namespace vkr::client
