#include "common/memory/delta.h"

#include <algorithm>
#include <utility>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "common/wire/reader.h"

namespace vkr {
namespace {

constexpr size_t kBlock = 64;
constexpr size_t kStride = 4096;  // How much one memcmp skips; libc picks its vector code.
constexpr size_t kPrefetchDistance = 2048;  // The processor's own prefetch stops at each page.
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

// Takes whole blocks for as long as each has changed, and returns how many bytes that was.
size_t take_blocks(const uint8_t* current, uint8_t* baseline, size_t size, uint8_t* out) {
  size_t i = 0;
  while (i + kBlock <= size && take_block(current + i, baseline + i, kBlock, out + i)) i += kBlock;
  return i;
}

#if defined(__x86_64__)
__attribute__((target("avx2"))) size_t take_wide_blocks(const uint8_t* current, uint8_t* baseline,
                                                        size_t size, uint8_t* out) {
  size_t i = 0;
  for (; i + kBlock <= size; i += kBlock) {
    __builtin_prefetch(current + i + kPrefetchDistance);
    __builtin_prefetch(baseline + i + kPrefetchDistance, 1);
    const auto* now = reinterpret_cast<const __m256i*>(current + i);
    auto* before = reinterpret_cast<__m256i*>(baseline + i);
    __m256i low = _mm256_loadu_si256(now);
    __m256i high = _mm256_loadu_si256(now + 1);
    asm("" : "+x"(low), "+x"(high));  // Or the compiler may read them a second time.
    const __m256i low_change = low ^ _mm256_loadu_si256(before);
    const __m256i high_change = high ^ _mm256_loadu_si256(before + 1);
    const __m256i any = low_change | high_change;
    if (_mm256_testz_si256(any, any) != 0) break;
    _mm256_storeu_si256(before, low);
    _mm256_storeu_si256(before + 1, high);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out + i), low_change);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out + i) + 1, high_change);
  }
  return i;
}
#endif

auto best_take() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2")) return take_wide_blocks;
#endif
  return take_blocks;
}

// Appends the changed blocks that start at `begin` as one span, if there are any. Returns the
// offset after the last block that it looked at.
uint64_t take_span(const TrackedBytes& memory, uint64_t begin, uint64_t end, Writer& delta) {
  const size_t start = delta.size();
  uint8_t* header = delta.extend(kHeaderBytes + (end - begin));
  uint8_t* out = header + kHeaderBytes;
  size_t length = 0;
  uint64_t at = begin;
  while (at < end) {
    const size_t size = std::min<uint64_t>(kBlock - at % kBlock, end - at);
    const bool changed = take_block(memory.current + at, memory.baseline + at, size, out + length);
    at += size;
    if (!changed) break;
    static const auto take = best_take();
    const size_t more =
        take(memory.current + at, memory.baseline + at, end - at, out + length + size);
    at += more;
    length += size + more;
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
    __builtin_prefetch(baseline + i + kPrefetchDistance, 1);
    __builtin_prefetch(current + i + kPrefetchDistance, 1);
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

void require_inside(uint64_t offset, uint64_t length, uint64_t memory_size) {
  if (offset > memory_size || length > memory_size - offset) {
    throw ProtocolError("a memory change lies outside its allocation");
  }
}

template <typename Visit>
void for_each_span(Bytes delta, uint64_t memory_size, Visit visit) {
  Arena unused;
  for (Reader r(delta, unused); r.remaining() > 0;) {
    const auto offset = r.value<uint64_t>();
    const auto length = r.value<uint32_t>();
    require_inside(offset, length, memory_size);
    visit(offset, Bytes(r.take(length), length));
  }
}

}  // namespace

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

void add_difference(const TrackedBytes& memory, uint64_t offset, Bytes content, Writer& delta) {
  require_inside(offset, content.size(), memory.size);
  delta.write(offset, static_cast<uint32_t>(content.size()));
  uint8_t* out = delta.extend(content.size());
  const uint8_t* baseline = memory.baseline + offset;
  size_t i = 0;
#pragma GCC unroll 4
  for (; i + sizeof(Vector) <= content.size(); i += sizeof(Vector)) {
    store(out + i, load<Vector>(&content[i]) ^ load<Vector>(baseline + i));
  }
  for (; i < content.size(); ++i) out[i] = content[i] ^ baseline[i];
}

void apply_changes(const TrackedBytes& memory, Bytes delta) {
  static const auto apply = best_apply();
  for_each_span(delta, memory.size, [&](uint64_t offset, Bytes change) {
    apply(change.data(), memory.current + offset, memory.baseline + offset, change.size());
  });
}

void divert_changes(std::span<uint8_t> delta, uint64_t offset, std::span<uint8_t> into) {
  for_each_span(delta, UINT64_MAX, [&](uint64_t begin, Bytes change) {
    uint8_t* const bytes = delta.data() + (change.data() - delta.data());
    const uint64_t end = std::min(begin + change.size(), offset + into.size());
    for (uint64_t at = std::max(begin, offset); at < end; ++at) {
      into[at - offset] ^= std::exchange(bytes[at - begin], 0);
    }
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
