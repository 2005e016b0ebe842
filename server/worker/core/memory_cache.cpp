#include "server/worker/core/memory_cache.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>

#include "common/base/text.h"
#include "common/wire/limits.h"

namespace vkr::worker {
namespace {

constexpr size_t kSegmentBytes = size_t{4} << 20;
constexpr size_t kTableBytes = 4096;
constexpr size_t kDataBytes = kSegmentBytes - kTableBytes;
constexpr size_t kMostOffered = 65536;  // Their hashes make a Welcome of 1 MiB.

off_t place_in(size_t segment, size_t offset) {
  return static_cast<off_t>(segment * kSegmentBytes + offset);
}

bool write_at(const Descriptor& file, off_t place, const void* data, size_t size) {
  return pwrite(file.get(), data, size, place) == static_cast<ssize_t>(size);
}

}  // namespace

// Another of the user's workers may have written anything, so a table ends at its first bad entry.
size_t MemoryCache::Table::count() const {
  const auto* end = std::ranges::find_if(entries, [](const Entry& entry) {
    return entry.size == 0 || uint64_t{entry.offset} + entry.size > kDataBytes;
  });
  return end - entries.begin();
}

size_t MemoryCache::Table::used_bytes() const {
  const size_t used = count();
  return used == 0 ? 0 : entries[used - 1].offset + entries[used - 1].size;
}

bool MemoryCache::Table::fits(size_t size) const {
  return count() < entries.size() && used_bytes() + size <= kDataBytes;
}

MemoryCache::MemoryCache(Descriptor file) : file_(std::move(file)) {
  static_assert(sizeof(Table) <= kTableBytes);
  if (struct stat status{}; fstat(file_.get(), &status) == 0)
    segments_ = status.st_size / kSegmentBytes;
  held_.resize(segments_);
}

bool MemoryCache::lock(size_t segment, Right right, int type) const {
  struct flock request {};
  request.l_type = static_cast<int16_t>(type);
  request.l_start = static_cast<off_t>(right == Right::kHold ? segment : segments_ + segment);
  request.l_len = 1;
  return fcntl(file_.get(), F_SETLK, &request) == 0;
}

MemoryCache::Table MemoryCache::read_table(size_t segment) const {
  Table table;
  const bool read =
      pread(file_.get(), &table, sizeof(table), place_in(segment, 0)) == sizeof(table);
  return read ? table : Table();
}

std::vector<std::pair<size_t, MemoryCache::Table>> MemoryCache::newest_first() const {
  std::vector<std::pair<size_t, Table>> all;
  all.reserve(segments_);
  for (size_t segment = 0; segment < segments_; ++segment)
    all.emplace_back(segment, read_table(segment));
  std::ranges::sort(all, std::greater(), [](const auto& one) { return one.second.last_use; });
  return all;
}

void MemoryCache::note_use(size_t segment) const {
  const uint64_t now = std::chrono::steady_clock::now().time_since_epoch().count();
  write_at(file_, place_in(segment, offsetof(Table, last_use)), &now, sizeof(now));
}

std::vector<ContentHash> MemoryCache::offer() {
  std::vector<ContentHash> hashes;
  size_t offered = 0;
  for (const auto& [segment, glimpse] : newest_first()) {
    if (offered == segments_ * 3 / 4 || places_.size() >= kMostOffered) break;
    if (glimpse.count() == 0 || !lock(segment, Right::kHold, F_RDLCK)) continue;
    held_[segment] = true;
    ++offered;
    const Table table = read_table(segment);
    for (const Entry& entry : std::span(table.entries).first(table.count())) {
      if (places_.emplace(entry.hash, Place{segment, entry}).second) {
        hashes.push_back(entry.hash);
      }
    }
  }
  room_ = (segments_ - offered) * kDataBytes;
  return hashes;
}

bool MemoryCache::open_for_appending(size_t segment, size_t size, bool emptied) {
  if (!lock(segment, Right::kAppend, F_WRLCK)) return false;
  if (emptied && lock(segment, Right::kHold, F_WRLCK)) {
    const Table empty;
    write_at(file_, place_in(segment, 0), &empty, sizeof(empty));
    lock(segment, Right::kHold, F_UNLCK);
  }
  open_table_ = read_table(segment);
  if (!open_table_.fits(size) || !lock(segment, Right::kHold, F_RDLCK)) {
    lock(segment, Right::kAppend, F_UNLCK);
    return false;
  }
  held_[segment] = true;
  open_segment_ = segment;
  note_use(segment);
  return true;
}

bool MemoryCache::make_room(size_t size) {
  if (open_segment_ && open_table_.fits(size)) return true;
  if (full_) return false;
  const std::optional<size_t> filled = std::exchange(open_segment_, std::nullopt);
  if (filled) lock(*filled, Right::kAppend, F_UNLCK);
  const auto all = newest_first();
  // A session starts where another stopped, so that many small ones do not push large ones out.
  for (const auto& [segment, table] : all) {
    if (filled) break;
    if (table.count() > 0 && table.fits(size) && open_for_appending(segment, size, false))
      return true;
  }
  full_ = std::none_of(all.rbegin(), all.rend(), [&](const auto& oldest) {
    return !held_[oldest.first] && open_for_appending(oldest.first, size, true);
  });
  return !full_;
}

void MemoryCache::keep(Bytes content) {
  if (full_) return;
  const ContentHash hash = ContentHash::of(content);
  if (places_.contains(hash) || !make_room(content.size()) || !open_segment_) return;
  const size_t segment = *open_segment_;
  const size_t index = open_table_.count();
  const Entry entry{hash, static_cast<uint32_t>(open_table_.used_bytes()),
                    static_cast<uint32_t>(content.size())};
  const size_t entry_offset = offsetof(Table, entries) + index * sizeof(Entry);
  full_ = !write_at(file_, place_in(segment, kTableBytes + entry.offset), content.data(),
                    content.size()) ||
          !write_at(file_, place_in(segment, entry_offset), &entry, sizeof(entry));
  if (full_) return;
  open_table_.entries[index] = entry;
  places_.emplace(hash, Place{segment, entry});
}

bool MemoryCache::read(const ContentHash& hash, std::span<uint8_t> into) const {
  const auto found = places_.find(hash);
  if (found == places_.end()) return false;
  const auto& [segment, entry] = found->second;
  note_use(segment);
  return pread(file_.get(), into.data(), into.size(),
               place_in(segment, kTableBytes + entry.offset)) == std::ssize(into) &&
         ContentHash::of(into) == hash;
}

}  // namespace vkr::worker
