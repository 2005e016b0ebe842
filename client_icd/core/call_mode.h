#pragma once

namespace vkr::client {

enum class Mode {
  kAsync,     // Returns at once. A failure on the server ends the session.
  kPost,      // The same even with async_calls off, for a caller that holds a lock.
  kWait,      // Waits for the reply.
  kCached,    // Waits, unless the same request has been made before.
  kPrefetch,  // Returns at once, with no outputs, and leaves the reply in the cache.
};

}  // namespace vkr::client
