#pragma once

#include <span>
#include <vector>

#include "common/wire/content_hash.h"
#include "common/wire/messages.h"

namespace vkr::client {

// What the server's content cache has for this session, and how much more it takes. The server
// keeps all that its Welcome lists until the session ends, so no piece needs a question.
class CachedContent {
 public:
  explicit CachedContent(const pb::Welcome& welcome);

  // Whether the cache has or takes anything.
  bool in_use() const { return in_use_; }

  // Lists a chunk's pieces in `calls`, and returns the chunk without those that the server has.
  // The pieces' offsets count from `base`. For one thread at a time.
  Bytes abridge(Bytes chunk, size_t base, std::span<const Writer::Blob> pieces, pb::Calls& calls);

 private:
  std::vector<ContentHash> offered_;  // Sorted.
  uint64_t room_;
  bool in_use_;
  Writer abridged_;
};

}  // namespace vkr::client
