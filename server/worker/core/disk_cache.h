#pragma once

#include <sys/types.h>

#include <unordered_map>
#include <vector>

#include "common/platform/descriptor.h"
#include "common/wire/content_hash.h"

namespace vkr::worker {

// One user's content cache on disk: a header, a ring of entries and a ring of data, in which new
// pieces overwrite the oldest. Workers take a lock only to claim their places.
//
// Nothing in the file is trusted, or promised to a client: a piece counts only if its bytes have
// its hash when they are read. So a crash, damage and another worker's writes all give a miss.
class DiskCache {
 public:
  // `room` is the most that this session adds.
  DiskCache(Descriptor file, uint64_t room);

  uint64_t room() const { return room_; }

  // The tags of the next so many pieces, from the newest on.
  std::vector<uint64_t> list(uint64_t most);
  bool all_listed() const { return unlisted_end_ == unlisted_begin_; }

  // Only for pieces that were listed.
  [[nodiscard]] bool read(const ContentHash& hash, std::span<uint8_t> into);
  void keep(Bytes content);

 private:
  // Both counts only grow. Their places in the rings are the remainders.
  struct Header {
    uint64_t format = 0;
    uint64_t entries = 0;
    uint64_t bytes = 0;
  };
  struct Entry {
    uint64_t tag = 0;
    uint64_t position = 0;
    uint64_t size = 0;
  };

  Header read_header() const;
  off_t place_of_entry(uint64_t number) const;
  off_t place_of_data(uint64_t position) const;

  Descriptor file_;
  uint64_t most_entries_ = 0;
  uint64_t data_bytes_ = 0;
  uint64_t room_ = 0;
  Header at_start_;
  uint64_t unlisted_begin_ = 0;
  uint64_t unlisted_end_ = 0;
  std::unordered_map<uint64_t, Entry> known_;  // By tag.
};

}  // namespace vkr::worker
