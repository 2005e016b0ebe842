#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <unordered_set>

#include "client_icd/connection/lock_order.h"
#include "common/wire/content_hash.h"
#include "common/wire/messages.h"

namespace vkr::client {

// What the server's content cache has for this session, and how much more it takes. No piece needs
// a question. A server with tags may find that it lacks one after all, so a copy of each is kept
// until the server has had it.
class CachedContent {
 public:
  // Sends one of the cache's own messages.
  using Send = std::function<void(pb::ClientMessage&)>;
  CachedContent(const pb::Welcome& welcome, Send send);

  // Whether the cache has or takes anything.
  bool in_use() const { return in_use_; }

  // These two are for the thread that holds kSend, and may wait for the server as a full link does.
  // The first lists a chunk's pieces in `calls`, and returns the chunk without those that the
  // server has. The pieces' offsets count from `base`.
  Bytes abridge(Bytes chunk, size_t base, std::span<const Writer::Blob> pieces, pb::Calls& calls);
  void resend_missing();

  bool resend_due() const { return resend_due_; }

  // For the receiving thread.
  void take_news(const pb::CacheNews& news);
  void stop_waiting();

 private:
  using Lock = std::unique_lock<LeafMutex>;

  void wait_until(Lock& lock, const std::function<bool()>& done);
  bool leaves_out(Bytes content, ContentHash& hash);

  const Send send_;
  const bool uses_tags_;
  uint64_t room_;
  const bool in_use_;
  Writer abridged_;
  std::atomic<bool> resend_due_ = false;

  LeafMutex mutex_;  // Guards what follows.
  Condition changed_;
  std::unordered_set<uint64_t> tags_;
  bool more_tags_;
  size_t bytes_not_found_ = 0;
  std::deque<std::string> copies_;
  uint64_t first_copy_ = 0;  // Its number.
  size_t copied_bytes_ = 0;
  std::vector<uint64_t> missing_;
  size_t misses_ = 0;
  bool stopped_ = false;
};

}  // namespace vkr::client
