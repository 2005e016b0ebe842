// Changes to mapped memory.
//
// Each side keeps a baseline: the content as both last knew it. A delta is a list of spans, each an
// offset (8 bytes), a length (4 bytes) and that many bytes of `current XOR baseline`. A zero byte
// means "unchanged", and the receiver does not store to it, so a delta is byte-exact at no cost in
// size, and the host and the device may write neighbouring bytes at once. XOR commutes, so deltas
// that cross on the wire leave both baselines equal.
#pragma once

#include <vector>

#include "common/base/range.h"
#include "common/wire/writer.h"

namespace vkr {

struct TrackedBytes {
  uint8_t* current;
  uint8_t* baseline;
  size_t size;
};

// Appends the changes in a range to `delta` and brings the baseline up to date. It stops once the
// delta has about `limit` bytes, and returns the offset that it reached.
uint64_t find_changes(const TrackedBytes& memory, Range range, Writer& delta, size_t limit);

// Appends the change from the baseline to a peer's content. Throws ProtocolError if it does not
// fit.
void add_difference(const TrackedBytes& memory, uint64_t offset, Bytes content, Writer& delta);

// Both take a peer's delta, and throw ProtocolError if it is malformed.
void apply_changes(const TrackedBytes& memory, Bytes delta);
std::vector<Range> spans_of(Bytes delta, uint64_t memory_size);

// Takes a range's changes out of a delta, and XORs them onto `into`, which stands for that range.
void divert_changes(std::span<uint8_t> delta, uint64_t offset, std::span<uint8_t> into);

}  // namespace vkr
