#include "common/wire/content_hash.h"

// The library's x86 entry points choose their vector code at run time.
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>
#else
#include <xxhash.h>
#endif

#include <cstring>

#include "common/wire/limits.h"

namespace vkr {

ContentHash ContentHash::of(Bytes content) {
  const XXH128_hash_t hash = XXH3_128bits(content.data(), content.size());
  return {hash.low64, hash.high64};
}

ContentHash ContentHash::from_wire(std::string_view text) {
  ContentHash hash;
  if (text.size() != sizeof(hash)) throw ProtocolError("a content hash has the wrong length");
  std::memcpy(&hash, text.data(), sizeof(hash));
  return hash;
}

}  // namespace vkr
