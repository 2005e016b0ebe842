#pragma once

#include <optional>

#include "server/worker/core/disk_cache.h"
#include "server/worker/core/front_link.h"
#include "server/worker/core/memory_cache.h"
#include "server/worker/core/session_quota.h"

namespace vkr::worker {

// A session's use of its user's cache of uploaded data. A client that knows tags can send a piece
// after all, so it gets the cache on disk if there is one. For the call stream.
class ContentCache {
 public:
  ContentCache(FrontLink& link, CacheFiles files);

  // Adds the features that the client has asked for, and what they offer.
  void offer(const pb::Hello& hello, pb::Welcome& welcome);
  void send_other_tags();

  // Puts back the pieces that a payload leaves out, and keeps the others. The result lasts until
  // the next call. Throws ProtocolError.
  Bytes restore(Bytes payload, const pb::Calls& calls);

 private:
  struct Gap {
    uint64_t number;
    size_t offset;
    size_t size;
  };

  void add_tags(pb::CacheNews& news, size_t most);
  bool read(const ContentHash& hash, std::span<uint8_t> into);
  void keep(Bytes content);
  void fill(const std::vector<Gap>& gaps);
  void confirm(size_t bytes);

  FrontLink& link_;
  MemoryCache memory_;
  std::optional<DiskCache> disk_;
  bool uses_tags_ = false;
  std::vector<ContentHash> unlisted_;  // Of the cache in memory, with the newest last.
  uint64_t left_out_count_ = 0;
  size_t unconfirmed_bytes_ = 0;
  Writer restored_;
};

}  // namespace vkr::worker
