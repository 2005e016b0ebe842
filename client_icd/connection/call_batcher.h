#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "client_icd/connection/cached_content.h"
#include "client_icd/connection/errors.h"
#include "client_icd/connection/stats.h"
#include "common/base/spin_lock.h"
#include "common/transport/link.h"
#include "common/wire/payload.h"

namespace vkr::client {

// Gathers calls into batches. A batch leaves when someone flushes, when it is large, or after a
// few milliseconds without a flush.
class Outbox {
 public:
  Outbox(Link& link, Stats& stats, bool may_compress, const pb::Welcome& welcome);
  ~Outbox();
  Outbox(const Outbox&) = delete;
  Outbox& operator=(const Outbox&) = delete;

  // Adds a call, and never waits for the network. `in_order` runs at the call's place in the
  // stream. Returns true if the batch is large: the caller should flush, which slows it down to
  // the server's pace.
  template <typename Action>
  bool append(const Writer& call, Action in_order) {
    const Command entry = current_entry();
    const std::lock_guard lock(mutex_);
    if (!call.blobs.empty()) [[unlikely]]
      add_pieces(call);
    gathering_->bytes(call.view().data(), call.size());
    tally_.count_call(entry, call.size());
    calls_.store(calls_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    in_order();
    if (timer_asleep_) wake_timer();
    return gathering_->size() >= (call.size() < kBatchBytes ? kBatchBytes : kBulkBatchBytes);
  }

  void flush();
  void say_goodbye(const std::string& error);

  uint64_t calls() const { return calls_; }
  bool caches_content() const { return cached_.in_use(); }

  bool link_is_slow() const { return distant_ || narrow_; }

  // A link this far away is taken to be slower than the compressor.
  void note_round_trip(std::chrono::nanoseconds shortest) {
    distant_ = shortest > std::chrono::milliseconds(2);
  }

 private:
  // Small calls take the server long for their size, so it should start on them early.
  static constexpr size_t kBatchBytes = size_t{64} << 10;
  static constexpr size_t kBulkBatchBytes = size_t{384} << 10;

  void add_pieces(const Writer& call);
  void wake_timer();
  void run_timer();
  void send_chunk(Bytes chunk, bool continued);

  Link& link_;
  Stats& stats_;
  const bool may_compress_;
  std::atomic<bool> distant_ = false;
  std::atomic<bool> narrow_ = false;
  std::atomic<uint64_t> calls_ = 0;

  std::mutex send_mutex_;  // Taken before mutex_. Guards the link and what follows.
  std::unique_ptr<Writer> leaving_ = std::make_unique<Writer>();
  pb::ClientMessage message_;
  CachedContent cached_;
  PayloadPacker packer_;
  double bulk_bytes_ = 0;  // Decaying sums over large messages.
  double bulk_seconds_ = 0;

  SpinLock mutex_;
  CallTally tally_;
  std::unique_ptr<Writer> gathering_ = std::make_unique<Writer>();
  std::condition_variable_any timer_wake_;
  uint64_t flushes_ = 0;
  bool timer_asleep_ = false;
  bool stopping_ = false;
  std::thread timer_;
};

}  // namespace vkr::client
