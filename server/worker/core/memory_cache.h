// One user's content cache in memory.
//
// It is a file in memory, of a fixed size, that the front gives to each of the user's workers. It
// has equal segments: a table of pieces, then their data. A segment only grows, until it is
// emptied whole. A piece's entry is written after its data, so a worker may be killed at any point.
//
// The workers agree through two record locks for each segment, which the kernel drops when a worker
// dies. Each holds a shared one on the segments that it has offered or filled, and a segment is
// only emptied under the exclusive one. The other lock is the right to append.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "common/platform/descriptor.h"
#include "common/wire/content_hash.h"
#include "common/wire/messages.h"

namespace vkr::worker {

class MemoryCache {
 public:
  explicit MemoryCache(Descriptor file);

  // Lists the most recently used pieces, up to three quarters of the cache, and holds on to them.
  std::vector<ContentHash> offer();
  uint64_t room() const { return room_; }

  // Only for pieces that were offered or kept.
  [[nodiscard]] bool read(const ContentHash& hash, std::span<uint8_t> into) const;
  void keep(Bytes content);

 private:
  struct Entry {
    ContentHash hash;
    uint32_t offset = 0;  // In its segment's data.
    uint32_t size = 0;    // 0 ends the table.
  };
  struct Table {
    uint64_t last_use = 0;
    std::array<Entry, 128> entries;

    size_t count() const;
    size_t used_bytes() const;
    bool fits(size_t size) const;
  };
  struct Place {
    size_t segment;
    Entry entry;
  };
  enum class Right { kHold, kAppend };

  bool lock(size_t segment, Right right, int type) const;
  Table read_table(size_t segment) const;
  std::vector<std::pair<size_t, Table>> newest_first() const;
  void note_use(size_t segment) const;
  bool open_for_appending(size_t segment, size_t size, bool emptied);
  bool make_room(size_t size);

  Descriptor file_;
  size_t segments_ = 0;
  std::vector<bool> held_;
  std::map<ContentHash, Place> places_;
  std::optional<size_t> open_segment_;
  Table open_table_;
  bool full_ = false;
  uint64_t room_ = 0;
};

}  // namespace vkr::worker
