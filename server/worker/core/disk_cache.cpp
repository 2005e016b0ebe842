#include "server/worker/core/disk_cache.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

namespace vkr::worker {
namespace {

constexpr uint64_t kDiskFormat = 0x31'6568'6361'6372;
constexpr uint64_t kHeaderBytes = 4096;
constexpr uint64_t kFileBytesPerEntry = uint64_t{32} << 10;
constexpr uint64_t kMostDiskEntries = uint64_t{1} << 22;

bool lock_header(const Descriptor& file, int type) {
  struct flock request {};
  request.l_type = static_cast<int16_t>(type);
  request.l_len = 1;
  return fcntl(file.get(), F_SETLKW, &request) == 0;
}

}  // namespace

DiskCache::DiskCache(Descriptor file, uint64_t room) : file_(std::move(file)) {
  struct stat status {};
  if (fstat(file_.get(), &status) != 0 || status.st_size < static_cast<off_t>(4 * kLargestPiece))
    return;
  most_entries_ = std::min(status.st_size / kFileBytesPerEntry, kMostDiskEntries);
  data_bytes_ = status.st_size - kHeaderBytes - most_entries_ * sizeof(Entry);
  room_ = std::min(room, data_bytes_ - kLargestPiece);
  at_start_ = read_header();
  unlisted_end_ = at_start_.entries;
  unlisted_begin_ = unlisted_end_ - std::min(unlisted_end_, most_entries_);
}

DiskCache::Header DiskCache::read_header() const {
  constexpr uint64_t kBeyondBelief = uint64_t{1} << 60;
  Header header;
  const bool good = pread(file_.get(), &header, sizeof header, 0) == sizeof header &&
                    header.format == kDiskFormat && (header.entries | header.bytes) < kBeyondBelief;
  return good ? header : Header{kDiskFormat};
}

off_t DiskCache::place_of_entry(uint64_t number) const {
  return static_cast<off_t>(kHeaderBytes + number % most_entries_ * sizeof(Entry));
}

off_t DiskCache::place_of_data(uint64_t position) const {
  return static_cast<off_t>(kHeaderBytes + most_entries_ * sizeof(Entry) + position % data_bytes_);
}

std::vector<uint64_t> DiskCache::list(uint64_t most) {
  std::vector<uint64_t> tags;
  while (most > 0 && !all_listed()) {
    const uint64_t before_wrap = (unlisted_end_ - 1) % most_entries_ + 1;
    std::vector<Entry> entries(std::min({most, unlisted_end_ - unlisted_begin_, before_wrap}));
    most -= entries.size();
    unlisted_end_ -= entries.size();
    if (pread(file_.get(), entries.data(), entries.size() * sizeof(Entry),
              place_of_entry(unlisted_end_)) < 0)
      break;
    for (auto entry = entries.rbegin(); entry != entries.rend(); ++entry) {
      const bool overwritten = at_start_.bytes - entry->position > data_bytes_;
      if (entry->size != 0 && !overwritten && known_.emplace(entry->tag, *entry).second)
        tags.push_back(entry->tag);
    }
  }
  return tags;
}

bool DiskCache::read(const ContentHash& hash, std::span<uint8_t> into) {
  const auto found = known_.find(hash.tag());
  if (found == known_.end()) return false;
  if (pread(file_.get(), into.data(), into.size(), place_of_data(found->second.position)) ==
          std::ssize(into) &&
      ContentHash::of(into) == hash) {
    return true;
  }
  known_.erase(found);
  return false;
}

void DiskCache::keep(Bytes content) {
  if (content.size() > room_) return;
  Entry entry{ContentHash::of(content).tag(), 0, content.size()};
  if (known_.contains(entry.tag) || !lock_header(file_, F_WRLCK)) return;
  Header header = read_header();
  const uint64_t to_end = data_bytes_ - header.bytes % data_bytes_;
  entry.position = header.bytes + (entry.size > to_end ? to_end : 0);
  header.bytes = entry.position + entry.size;
  const uint64_t number = header.entries++;
  const auto write = [this](const void* data, size_t size, off_t place) {
    return pwrite(file_.get(), data, size, place) == static_cast<ssize_t>(size);
  };
  const bool claimed = write(&header, sizeof header, 0);
  lock_header(file_, F_UNLCK);
  const bool kept = claimed &&
                    write(content.data(), content.size(), place_of_data(entry.position)) &&
                    write(&entry, sizeof entry, place_of_entry(number));
  room_ = kept ? room_ - entry.size : 0;
  if (kept) known_.emplace(entry.tag, entry);
}

}  // namespace vkr::worker
