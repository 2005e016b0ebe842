#include "client_icd/connection/outbox.h"

#include <algorithm>

#include "common/base/thread.h"

namespace vkr::client {

Outbox::Outbox(Link& link, Stats& stats, bool may_compress)
    : link_(link),
      stats_(stats),
      may_compress_(may_compress),
      timer_(start_thread("vkremote-flush", [this] { run_timer(); })) {}

Outbox::~Outbox() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    wake_timer();
  }
  timer_.join();
}

void Outbox::wake_timer() {
  timer_asleep_ = false;
  timer_wake_.notify_one();
}

// While calls keep coming the timer ticks by itself, so that no call pays for waking a thread.
void Outbox::run_timer() {
  constexpr auto kTick = std::chrono::milliseconds(2);
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const uint64_t calls_before = calls_;
    timer_wake_.wait_for(lock, kTick);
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
  }
  for (Bytes rest = leaving_->view(); !rest.empty();) {
    const Bytes chunk = rest.first(std::min(rest.size(), kChunkBytes));
    rest = rest.subspan(chunk.size());
    send_chunk(chunk, !rest.empty());
  }
  leaving_->release(4 * kChunkBytes);
}

// A failed send needs no handling here: the receiving thread learns that the link has ended.
void Outbox::send_chunk(Bytes chunk, bool continued) {
  constexpr double kCompressorBytesPerSecond = 200e6;
  constexpr double kEnoughToJudge = 4e6;
  constexpr double kDecay = 0.98;
  const bool narrow =
      bulk_bytes_ > kEnoughToJudge && bulk_bytes_ < kCompressorBytesPerSecond * bulk_seconds_;
  const bool slow = may_compress_ && (distant_ || narrow);

  pb::Calls& calls = *message_.mutable_calls();
  packer_.pack(chunk, slow, *calls.mutable_payload());
  calls.set_continued(continued);
  calls.set_slow_link(slow);
  const size_t size = message_.ByteSizeLong();
  stats_.bytes_sent += size;

  const auto start = std::chrono::steady_clock::now();
  link_.send(message_);
  if (chunk.size() >= kBatchBytes) {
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
