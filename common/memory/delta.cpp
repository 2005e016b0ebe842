#include "common/memory/delta.h"

#include <algorithm>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "common/wire/reader.h"

namespace vkr {
namespace {

constexpr size_t kBlock = 64;
constexpr size_t kStride = 4096;  // How much one memcmp skips; libc picks its vector code.
constexpr size_t kHeaderBytes = sizeof(uint64_t) + sizeof(uint32_t);

using Vector = uint64_t __attribute__((vector_size(16)));

template <typename T>
T load(const uint8_t* from) {
  T value;
  std::memcpy(&value, from, sizeof(T));
  return value;
}

template <typename T>
void store(uint8_t* to, T value) {
  std::memcpy(to, &value, sizeof(T));
}

// Writes one block's XOR to `out`, and says whether anything changed. Somebody may be writing
// `current`, so each byte of it is read once.
bool take_block(const uint8_t* current, uint8_t* baseline, size_t size, uint8_t* out) {
  if (size == kBlock) {
    Vector any{};
    for (size_t i = 0; i < kBlock; i += sizeof(Vector)) {
      const Vector change = load<Vector>(current + i) ^ load<Vector>(baseline + i);
      store(out + i, change);
      any |= change;
    }
    if ((any[0] | any[1]) == 0) return false;
    for (size_t i = 0; i < kBlock; i += sizeof(Vector)) {
      store(baseline + i, load<Vector>(baseline + i) ^ load<Vector>(out + i));
    }
    return true;
  }
  uint8_t any = 0;
  for (size_t i = 0; i < size; ++i) {
    out[i] = current[i] ^ baseline[i];
    baseline[i] ^= out[i];
    any |= out[i];
  }
  return any != 0;
}

// Appends the changed blocks that start at `begin` as one span, if there are any. Returns the
// offset after the last block that it looked at.
uint64_t take_span(const TrackedBytes& memory, uint64_t begin, uint64_t end, Writer& delta) {
  const size_t start = delta.size();
  uint8_t* header = delta.extend(kHeaderBytes + (end - begin));
  uint8_t* out = header + kHeaderBytes;
  size_t length = 0;
  uint64_t at = begin;
  for (bool changed = true; changed && at < end;) {
    const size_t size = std::min<uint64_t>(kBlock - at % kBlock, end - at);
    changed = take_block(memory.current + at, memory.baseline + at, size, out + length);
    at += size;
    if (changed) length += size;
  }
  while (length > 0 && out[length - 1] == 0) --length;
  store(header, begin);
  store(header + sizeof(uint64_t), static_cast<uint32_t>(length));
  delta.truncate(length > 0 ? start + kHeaderBytes + length : start);
  return at;
}

void apply_bytes(const uint8_t* change, uint8_t* current, uint8_t* baseline, size_t size) {
  for (size_t i = 0; i < size; ++i) {
    if (change[i] != 0) current[i] = baseline[i] ^= change[i];
  }
}

void apply_words(const uint8_t* change, uint8_t* current, uint8_t* baseline, size_t size) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  size_t i = 0;
  for (; i + sizeof(uint64_t) <= size; i += sizeof(uint64_t)) {
    const auto word = load<uint64_t>(change + i);
    const bool has_zero_byte = ((word - kOnes) & ~word & (kOnes << 7)) != 0;
    if (!has_zero_byte) {
      const uint64_t value = load<uint64_t>(baseline + i) ^ word;
      store(baseline + i, value);
      store(current + i, value);
    } else if (word != 0) {
      apply_bytes(change + i, current + i, baseline + i, sizeof(uint64_t));
    }
  }
  apply_bytes(change + i, current + i, baseline + i, size - i);
}

#if defined(__x86_64__)
__attribute__((target("avx512bw"))) void apply_masked(const uint8_t* change, uint8_t* current,
                                                      uint8_t* baseline, size_t size) {
  size_t i = 0;
  for (; i + kBlock <= size; i += kBlock) {
    const __m512i block = _mm512_loadu_si512(change + i);
    const __m512i value = _mm512_xor_si512(block, _mm512_loadu_si512(baseline + i));
    _mm512_storeu_si512(baseline + i, value);
    _mm512_mask_storeu_epi8(current + i, _mm512_test_epi8_mask(block, block), value);
  }
  apply_words(change + i, current + i, baseline + i, size - i);
}
#endif

auto best_apply() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512bw")) return apply_masked;
#endif
  return apply_words;
}

template <typename Visit>
void for_each_span(Bytes delta, uint64_t memory_size, Visit visit) {
  Arena unused;
  for (Reader r(delta, unused); r.remaining() > 0;) {
    const auto offset = r.value<uint64_t>();
    const auto length = r.value<uint32_t>();
    if (offset > memory_size || length > memory_size - offset) {
      throw ProtocolError("a memory change lies outside its allocation");
    }
    visit(offset, Bytes(r.take(length), length));
  }
}

}  // namespace

void Range::cover(Range other) {
  if (other.empty()) return;
  *this = empty() ? other : Range{std::min(begin, other.begin), std::max(end, other.end)};
}

Range subrange(Range whole, uint64_t offset, uint64_t size) {
  const uint64_t begin = whole.begin + std::min(offset, whole.size());
  return {begin, begin + std::min(size, whole.end - begin)};
}

uint64_t find_changes(const TrackedBytes& memory, Range range, Writer& delta, size_t limit) {
  uint64_t at = range.begin;
  while (at < range.end && delta.size() < limit) {
    const uint64_t stride_end = std::min(range.end, (at / kStride + 1) * kStride);
    if (std::memcmp(memory.current + at, memory.baseline + at, stride_end - at) == 0) {
      at = stride_end;
      continue;
    }
    while (at < stride_end && delta.size() < limit) {
      const uint64_t room = std::max(limit - delta.size(), kBlock);
      at = take_span(memory, at, std::min(range.end, at + room), delta);
    }
  }
  return at;
}

void apply_changes(const TrackedBytes& memory, Bytes delta) {
  static const auto apply = best_apply();
  for_each_span(delta, memory.size, [&](uint64_t offset, Bytes change) {
    apply(change.data(), memory.current + offset, memory.baseline + offset, change.size());
  });
}

std::vector<Range> spans_of(Bytes delta, uint64_t memory_size) {
  std::vector<Range> spans;
  for_each_span(delta, memory_size, [&](uint64_t offset, Bytes change) {
    spans.push_back({offset, offset + change.size()});
  });
  return spans;
}

}  // namespace vkr
