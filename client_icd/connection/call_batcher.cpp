#include "client_icd/connection/call_batcher.h"

#include <algorithm>

#include "common/platform/thread.h"

namespace vkr::client {

constexpr auto kBurstTime = std::chrono::microseconds(300);

CallBatcher::CallBatcher(Link& link, Stats& stats, Monitor& monitor, bool may_compress,
                         const pb::Welcome& welcome)
    : link_(link),
      stats_(stats),
      monitor_(monitor),
      may_compress_(may_compress),
      cached_(welcome,
              [this](pb::ClientMessage& message) {
                stats_.bytes_sent += message.ByteSizeLong();
                link_.send(message);
              }),
      timer_(start_thread("vkremote-flush", [this] { run_timer(); })) {
  monitor.send_deferred_calls = [this] { flush(); };
}

CallBatcher::~CallBatcher() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    wake_timer();
  }
  timer_.join();
}

// A link this far away is taken to be slower than the compressor.
bool CallBatcher::link_is_slow() const {
  const Clock::duration round_trip = monitor_.round_trip();
  return narrow_ ||
         (round_trip > std::chrono::milliseconds(2) && round_trip != Clock::duration::max());
}

std::vector<Writer::Blob> CallBatcher::pieces_of(const Writer& call, size_t base) const {
  std::vector<Writer::Blob> pieces;
  if (!cached_.in_use()) return pieces;
  for (const auto [offset, size] : call.blobs) {
    for (size_t done = 0; done < size; done += kLargestPiece) {
      pieces.push_back({base + offset + done, std::min(kLargestPiece, size - done)});
    }
  }
  return pieces;
}

void CallBatcher::add_pieces(const Writer& call) {
  gathering_->reserve(call.size());  // No piece may be listed for a call that then does not fit.
  const auto pieces = pieces_of(call, gathering_->size());
  gathering_->blobs.insert(gathering_->blobs.end(), pieces.begin(), pieces.end());
}

void CallBatcher::wake_timer() {
  timer_asleep_ = false;
  timer_wake_.notify_one();
}

// While calls keep coming the timer ticks by itself, so that no call pays for waking a thread.
void CallBatcher::run_timer() {
  constexpr auto kShortestTick = std::chrono::milliseconds(2);
  constexpr auto kLongestTick = std::chrono::milliseconds(16);
  auto tick = kShortestTick;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const uint64_t calls_before = calls_;
    const uint64_t flushes_before = flushes_;
    const bool in_burst = Clock::now() < in_burst_until_;
    const bool urgent = monitor_.calls_deferred || cached_.resend_due();
    timer_wake_.wait_for(lock, in_burst || urgent ? kBurstTime : tick);
    // A program that flushes by itself needs no help.
    tick = flushes_ != flushes_before ? std::min(2 * tick, kLongestTick) : kShortestTick;
    if (flushes_ != flushes_before) continue;
    if (!monitor_.calls_deferred && Clock::now() < in_burst_until_) continue;
    if (monitor_.calls_deferred && !in_burst && !urgent)
      continue;  // The burst has only just begun.
    if (gathering_->size() > 0 || cached_.resend_due()) {
      lock.unlock();
      try {
        flush();
      } catch (const std::bad_alloc&) {
        link_.cancel();
      }
      lock.lock();
    } else if (calls_ == calls_before && !stopping_) {
      in_burst_until_ = {};
      timer_asleep_ = true;
      timer_wake_.wait(lock, [this] { return !timer_asleep_; });
    }
  }
}

void CallBatcher::flush() {
  const std::lock_guard sending(send_mutex_);
  send_gathered([] {});
}

void CallBatcher::flush_soon() {
  {
    const std::lock_guard lock(mutex_);
    const auto now = Clock::now();
    if (now - last_flush_ < kBurstTime) {
      monitor_.calls_deferred = gathering_->size() > 0;
      if (std::exchange(in_burst_until_, now + 8 * kBurstTime) <= now) wake_timer();
      return;
    }
  }
  flush();
}

void CallBatcher::take_cache_news(const pb::CacheNews& news) {
  cached_.take_news(news);
  if (!cached_.resend_due()) return;
  const std::lock_guard lock(mutex_);
  wake_timer();
}

void CallBatcher::send_alone(const Writer& call, const std::function<void()>& in_order) {
  const auto pieces = pieces_of(call, 0);
  const std::lock_guard sending(send_mutex_);
  send_gathered([&] {
    count_call(current_entry(), call);
    in_order();
  });
  send_in_chunks(call.view(), pieces);
}

// `in_order` runs at the end of the batch.
void CallBatcher::send_gathered(const std::function<void()>& in_order) {
  {
    const std::lock_guard lock(mutex_);
    in_order();
    std::swap(gathering_, leaving_);
    tally_.move_to(stats_);
    ++flushes_;
    last_flush_ = Clock::now();
    monitor_.calls_deferred = false;
  }
  cached_.resend_missing();
  send_in_chunks(leaving_->view(), leaving_->blobs);
  leaving_->release(4 * kChunkBytes);
}

void CallBatcher::send_in_chunks(Bytes batch, std::span<const Writer::Blob> pieces) {
  VKR_ASSERT(holds(LockRank::kSend));
  auto first = pieces.begin();
  for (size_t begin = 0; begin < batch.size();) {
    // A chunk ends before a piece that it cannot hold whole.
    size_t end = std::min(batch.size(), begin + kChunkBytes);
    const auto last = std::find_if(first, pieces.end(), [end](const Writer::Blob& piece) {
      return piece.offset + piece.size > end;
    });
    if (last != pieces.end()) end = std::min(end, last->offset);
    const Bytes chunk = cached_.abridge(batch.subspan(begin, end - begin), begin, {first, last},
                                        *message_.mutable_calls());
    send_chunk(chunk, end < batch.size());
    begin = end;
    first = last;
  }
}

// A failed send needs no handling here: the receiving thread learns that the link has ended.
void CallBatcher::send_chunk(Bytes chunk, bool continued) {
  constexpr double kCompressorBytesPerSecond = 200e6;
  constexpr double kEnoughToJudge = 4e6;
  constexpr size_t kSmallestTimed = size_t{64} << 10;
  constexpr double kDecay = 0.98;
  narrow_ = bulk_bytes_ > kEnoughToJudge && bulk_bytes_ < kCompressorBytesPerSecond * bulk_seconds_;
  const bool slow = may_compress_ && link_is_slow();

  pb::Calls& calls = *message_.mutable_calls();
  packer_.pack(chunk, slow, *calls.mutable_payload());
  calls.set_continued(continued);
  calls.set_slow_link(slow);
  const size_t size = message_.ByteSizeLong();
  stats_.bytes_sent += size;

  const auto start = std::chrono::steady_clock::now();
  link_.send(message_);
  if (chunk.size() >= kSmallestTimed) {
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    bulk_bytes_ = bulk_bytes_ * kDecay + static_cast<double>(size);
    bulk_seconds_ = bulk_seconds_ * kDecay + took.count();
  }
}

void CallBatcher::say_goodbye(const std::string& error) {
  flush();
  const std::lock_guard sending(send_mutex_);
  pb::ClientMessage message;
  message.mutable_goodbye()->set_error(error);
  link_.send(message);
}

}  // namespace vkr::client
