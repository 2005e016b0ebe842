#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "client_icd/connection/cached_content.h"
#include "client_icd/connection/errors.h"
#include "client_icd/connection/monitor.h"
#include "client_icd/connection/stats.h"
#include "common/transport/link.h"
#include "common/wire/payload.h"

namespace vkr::client {

// Gathers calls into batches. A batch leaves when someone flushes, when it is large, or after a
// few milliseconds without a flush.
class CallBatcher {
 public:
  CallBatcher(Link& link, Stats& stats, Monitor& monitor, bool may_compress,
              const pb::Welcome& welcome);
  ~CallBatcher();
  CallBatcher(const CallBatcher&) = delete;
  CallBatcher& operator=(const CallBatcher&) = delete;

  // Such a call is not copied: it leaves at once, behind the batch, from where it is.
  static bool is_too_large_to_gather(const Writer& call) { return call.size() > kChunkBytes; }

  // Adds a call, and waits for the network only if it is too large to gather. `in_order` runs at
  // the call's place in the stream. Returns true if the batch is large: the caller should flush,
  // which slows it down to the server's pace.
  template <typename Action>
  bool append(const Writer& call, Action in_order) {
    if (is_too_large_to_gather(call)) [[unlikely]] {
      send_alone(call, in_order);
      return false;
    }
    const Command entry = current_entry();
    const std::lock_guard lock(mutex_);
    if (!call.blobs.empty()) [[unlikely]]
      add_pieces(call);
    gathering_->bytes(call.view().data(), call.size());
    count_call(entry, call);
    in_order();
    if (timer_asleep_) wake_timer();
    return gathering_->size() >= (call.size() < kBatchBytes ? kBatchBytes : kBulkBatchBytes);
  }

  void flush();
  // The same, unless a batch has only just left. Then this one leaves within half a millisecond,
  // or as soon as any thread waits.
  void flush_soon();

  void say_goodbye(const std::string& error);

  // For the receiving thread.
  void take_cache_news(const pb::CacheNews& news);
  void link_ended() { cached_.stop_waiting(); }

  uint64_t calls() const { return calls_; }
  bool caches_content() const { return cached_.in_use(); }

  bool link_is_slow() const;

 private:
  // Small calls take the server long for their size, so it should start on them early.
  static constexpr size_t kBatchBytes = size_t{64} << 10;
  static constexpr size_t kBulkBatchBytes = size_t{384} << 10;

  void count_call(Command entry, const Writer& call) {
    tally_.count_call(entry, call.size());
    calls_.store(calls_.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
  }
  void add_pieces(const Writer& call);
  std::vector<Writer::Blob> pieces_of(const Writer& call, size_t base) const;
  void send_alone(const Writer& call, const std::function<void()>& in_order);
  void send_gathered(const std::function<void()>& in_order);
  void send_in_chunks(Bytes batch, std::span<const Writer::Blob> pieces);
  void wake_timer();
  void run_timer();
  void send_chunk(Bytes chunk, bool continued);

  Link& link_;
  Stats& stats_;
  Monitor& monitor_;
  const bool may_compress_;
  std::atomic<bool> narrow_ = false;
  std::atomic<uint64_t> calls_ = 0;

  Mutex<LockRank::kSend> send_mutex_;  // Guards the link and what follows.
  std::unique_ptr<Writer> leaving_ = std::make_unique<Writer>();
  pb::ClientMessage message_;
  CachedContent cached_;
  PayloadPacker packer_;
  double bulk_bytes_ = 0;  // Decaying sums over large messages.
  double bulk_seconds_ = 0;

  Ranked<LockRank::kBatch, SpinLock> mutex_;  // Guards what follows.
  CallTally tally_;
  std::unique_ptr<Writer> gathering_ = std::make_unique<Writer>();
  std::condition_variable_any timer_wake_;
  uint64_t flushes_ = 0;
  Clock::time_point last_flush_;
  Clock::time_point in_burst_until_;  // The timer ticks quickly until then.
  bool timer_asleep_ = false;
  bool stopping_ = false;
  std::thread timer_;
};

}  // namespace vkr::client
