// One user's cache of uploaded data, by content hash.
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

class ContentCache {
 public:
  explicit ContentCache(Descriptor file);

  // Lists the most recently used pieces, up to three quarters of the cache, and holds on to them.
  void offer(pb::Welcome& welcome);

  // Puts back the pieces that a payload leaves out, and keeps the others. The result lasts until
  // the next call. Throws ProtocolError.
  Bytes restore(Bytes payload, const pb::Calls& calls);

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
  void keep(Bytes content);
  void read_piece(const pb::Piece& piece, uint8_t* into) const;

  Descriptor file_;
  size_t segments_ = 0;
  std::vector<bool> held_;
  std::map<ContentHash, Place> places_;
  std::optional<size_t> open_segment_;
  Table open_table_;
  bool full_ = false;
  Writer restored_;
};

}  // namespace vkr::worker
