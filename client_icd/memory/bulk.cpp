#include "client_icd/memory/bulk.h"

#include <algorithm>
#include <cstring>

#include "common/wire/content_hash.h"

namespace vkr::client {
namespace {

constexpr uint64_t kPage = 4096;
constexpr uint64_t kShortestStretch = uint64_t{64} << 10;

bool looks_refilled(const TrackedBytes& memory, uint64_t page) {
  // The places differ within a cache line too, so that no regular stride meets them all.
  int same = 0;
  for (const uint64_t place : {0, 1352, 2720, 4088}) {
    same += std::memcmp(memory.current + page + place, memory.baseline + page + place, 8) == 0;
  }
  return same <= 1;
}

using Words = uint32_t __attribute__((vector_size(16)));

// One word in 32,768 ends a piece.
template <typename Word>
auto is_boundary(const uint8_t* place) {
  Word word;
  std::memcpy(&word, place, sizeof(word));
  return ((word ^ (word >> 13)) & 0x7fff) == 0x2d6b;
}

}  // namespace

Range find_refilled(const TrackedBytes& memory, Range range) {
  const uint64_t first = (range.begin + kPage - 1) / kPage * kPage;
  const uint64_t last = range.end / kPage * kPage;
  if (last < first + kShortestStretch) return {};
  for (uint64_t probe = first; probe < last; probe += kShortestStretch) {
    if (!looks_refilled(memory, probe)) continue;
    Range found{probe, probe + kPage};
    while (found.begin > first && looks_refilled(memory, found.begin - kPage)) found.begin -= kPage;
    while (found.end < last && looks_refilled(memory, found.end)) found.end += kPage;
    if (found.size() >= kShortestStretch) return found;
  }
  return {};
}

size_t first_piece_size(Bytes content) {
  constexpr size_t kSmallestPiece = size_t{32} << 10;
  constexpr size_t kStep = 256;
  const size_t end = std::min(content.size(), kLargestPiece);
  size_t at = kSmallestPiece;
  for (; at + kStep <= end; at += kStep) {
    decltype(is_boundary<Words>(nullptr)) any{};
#pragma GCC unroll 16
    for (size_t i = 0; i < kStep; i += sizeof(Words)) any |= is_boundary<Words>(&content[at + i]);
    if ((any[0] | any[1] | any[2] | any[3]) != 0) break;
  }
  for (; at + sizeof(uint32_t) <= end; at += sizeof(uint32_t)) {
    if (is_boundary<uint32_t>(&content[at])) return at;
  }
  return end;
}

}  // namespace vkr::client
