// The names of pieces of data in the server's content cache.
#pragma once

#include <compare>
#include <cstdint>
#include <string_view>

#include "common/wire/writer.h"

namespace vkr {

inline constexpr char kContentCacheFeature[] = "content_cache";
inline constexpr char kContentTagsFeature[] = "content_tags";
inline constexpr size_t kLargestPiece = size_t{512} << 10;
inline constexpr size_t kConfirmAfterBytes = size_t{2} << 20;

// Not proof against an attacker, which is one reason why each user has a cache of their own.
struct ContentHash {
  static ContentHash of(Bytes content);
  static ContentHash from_wire(std::string_view text);  // Throws ProtocolError.
  uint64_t tag() const { return low; }
  std::string_view wire() const { return {reinterpret_cast<const char*>(this), sizeof(*this)}; }
  // NOLINTNEXTLINE(modernize-use-nullptr): the 0 is in the code that the compiler writes
  auto operator<=>(const ContentHash&) const = default;

  uint64_t low = 0;
  uint64_t high = 0;
};

}  // namespace vkr
