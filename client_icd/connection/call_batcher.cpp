#include "client_icd/connection/call_batcher.h"

#include <algorithm>

#include "common/platform/thread.h"

namespace vkr::client {

Outbox::Outbox(Link& link, Stats& stats, bool may_compress, const pb::Welcome& welcome)
    : link_(link),
      stats_(stats),
      may_compress_(may_compress),
      cached_(welcome),
      timer_(start_thread("vkremote-flush", [this] { run_timer(); })) {}

Outbox::~Outbox() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    wake_timer();
  }
  timer_.join();
}

void Outbox::add_pieces(const Writer& call) {
  if (!cached_.in_use()) return;
  gathering_->reserve(call.size());  // No piece may be listed for a call that then does not fit.
  std::vector<Writer::Blob> pieces;
  for (const auto [offset, size] : call.blobs) {
    for (size_t done = 0; done < size; done += kLargestPiece) {
      pieces.push_back({gathering_->size() + offset + done, std::min(kLargestPiece, size - done)});
    }
  }
  gathering_->blobs.insert(gathering_->blobs.end(), pieces.begin(), pieces.end());
}

void Outbox::wake_timer() {
  timer_asleep_ = false;
  timer_wake_.notify_one();
}

// While calls keep coming the timer ticks by itself, so that no call pays for waking a thread.
void Outbox::run_timer() {
  constexpr auto kShortestTick = std::chrono::milliseconds(2);
  constexpr auto kLongestTick = std::chrono::milliseconds(16);
  auto tick = kShortestTick;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const uint64_t calls_before = calls_;
    const uint64_t flushes_before = flushes_;
    timer_wake_.wait_for(lock, tick);
    // A program that flushes by itself needs no help.
    tick = flushes_ != flushes_before ? std::min(2 * tick, kLongestTick) : kShortestTick;
    if (flushes_ != flushes_before) continue;
    if (gathering_->size() > 0) {
      lock.unlock();
      try {
        flush();
      } catch (const std::bad_alloc&) {
        link_.cancel();
      }
      lock.lock();
    } else if (calls_ == calls_before && !stopping_) {
      timer_asleep_ = true;
      timer_wake_.wait(lock, [this] { return !timer_asleep_; });
    }
  }
}

void Outbox::flush() {
  const std::lock_guard sending(send_mutex_);
  {
    const std::lock_guard lock(mutex_);
    std::swap(gathering_, leaving_);
    tally_.move_to(stats_);
    ++flushes_;
  }
  const Bytes batch = leaving_->view();
  auto first = leaving_->blobs.cbegin();
  for (size_t begin = 0; begin < batch.size();) {
    // A chunk ends before a piece that it cannot hold whole.
    size_t end = std::min(batch.size(), begin + kChunkBytes);
    const auto last = std::find_if(first, leaving_->blobs.cend(), [end](const Writer::Blob& piece) {
      return piece.offset + piece.size > end;
    });
    if (last != leaving_->blobs.cend()) end = std::min(end, last->offset);
    const Bytes chunk = cached_.abridge(batch.subspan(begin, end - begin), begin, {first, last},
                                        *message_.mutable_calls());
    send_chunk(chunk, end < batch.size());
    begin = end;
    first = last;
  }
  leaving_->release(4 * kChunkBytes);
}

// A failed send needs no handling here: the receiving thread learns that the link has ended.
void Outbox::send_chunk(Bytes chunk, bool continued) {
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

void Outbox::say_goodbye(const std::string& error) {
  flush();
  const std::lock_guard sending(send_mutex_);
  pb::ClientMessage message;
  message.mutable_goodbye()->set_error(error);
  link_.send(message);
}

}  // namespace vkr::client
