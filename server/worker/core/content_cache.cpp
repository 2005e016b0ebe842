#include "server/worker/core/content_cache.h"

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
size_t ContentCache::Table::count() const {
  const auto* end = std::ranges::find_if(entries, [](const Entry& entry) {
    return entry.size == 0 || uint64_t{entry.offset} + entry.size > kDataBytes;
  });
  return end - entries.begin();
}

size_t ContentCache::Table::used_bytes() const {
  const size_t used = count();
  return used == 0 ? 0 : entries[used - 1].offset + entries[used - 1].size;
}

bool ContentCache::Table::fits(size_t size) const {
  return count() < entries.size() && used_bytes() + size <= kDataBytes;
}

ContentCache::ContentCache(Descriptor file) : file_(std::move(file)) {
  static_assert(sizeof(Table) <= kTableBytes);
  if (struct stat status{}; fstat(file_.get(), &status) == 0)
    segments_ = status.st_size / kSegmentBytes;
  held_.resize(segments_);
}

bool ContentCache::lock(size_t segment, Right right, int type) const {
  struct flock request {};
  request.l_type = static_cast<int16_t>(type);
  request.l_start = static_cast<off_t>(right == Right::kHold ? segment : segments_ + segment);
  request.l_len = 1;
  return fcntl(file_.get(), F_SETLK, &request) == 0;
}

ContentCache::Table ContentCache::read_table(size_t segment) const {
  Table table;
  const bool read =
      pread(file_.get(), &table, sizeof(table), place_in(segment, 0)) == sizeof(table);
  return read ? table : Table();
}

std::vector<std::pair<size_t, ContentCache::Table>> ContentCache::newest_first() const {
  std::vector<std::pair<size_t, Table>> all;
  all.reserve(segments_);
  for (size_t segment = 0; segment < segments_; ++segment)
    all.emplace_back(segment, read_table(segment));
  std::ranges::sort(all, std::greater(), [](const auto& one) { return one.second.last_use; });
  return all;
}

void ContentCache::note_use(size_t segment) const {
  const uint64_t now = std::chrono::steady_clock::now().time_since_epoch().count();
  write_at(file_, place_in(segment, offsetof(Table, last_use)), &now, sizeof(now));
}

void ContentCache::offer(pb::Welcome& welcome) {
  size_t offered = 0;
  for (const auto& [segment, glimpse] : newest_first()) {
    if (offered == segments_ * 3 / 4 || places_.size() >= kMostOffered) break;
    if (glimpse.count() == 0 || !lock(segment, Right::kHold, F_RDLCK)) continue;
    held_[segment] = true;
    ++offered;
    const Table table = read_table(segment);
    for (const Entry& entry : std::span(table.entries).first(table.count())) {
      if (places_.emplace(entry.hash, Place{segment, entry}).second) {
        welcome.mutable_cached_hashes()->append(entry.hash.wire());
      }
    }
  }
  welcome.set_cache_room((segments_ - offered) * kDataBytes);
}

bool ContentCache::open_for_appending(size_t segment, size_t size, bool emptied) {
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

bool ContentCache::make_room(size_t size) {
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

void ContentCache::keep(Bytes content) {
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

void ContentCache::read_piece(const pb::Piece& piece, uint8_t* into) const {
  const auto found = places_.find(ContentHash::from_wire(piece.hash()));
  if (found == places_.end() || found->second.entry.size != piece.size()) {
    throw ProtocolError("a batch leaves out a piece that the server has not offered");
  }
  const auto& [segment, entry] = found->second;
  if (pread(file_.get(), into, entry.size, place_in(segment, kTableBytes + entry.offset)) !=
          entry.size ||
      ContentHash::of({into, entry.size}) != entry.hash) {
    throw ProtocolError("the content cache is damaged. Try VKREMOTE_DISABLE=content_cache");
  }
  note_use(segment);
}

Bytes ContentCache::restore(Bytes payload, const pb::Calls& calls) {
  restored_.clear();
  size_t left_out = 0;
  size_t copied = 0;  // Of the payload.
  size_t previous_end = 0;
  for (const pb::Piece& piece : calls.pieces()) {
    const bool included = piece.hash().empty();
    if (piece.size() == 0 || piece.size() > kLargestPiece || piece.offset() < previous_end ||
        uint64_t{piece.offset()} - left_out + (included ? piece.size() : 0) > payload.size()) {
      throw ProtocolError("a piece lies outside its batch");
    }
    const size_t in_payload = piece.offset() - left_out;
    previous_end = size_t{piece.offset()} + piece.size();
    if (included) {
      keep(payload.subspan(in_payload, piece.size()));
      continue;
    }
    left_out += piece.size();
    if (payload.size() + left_out > kMaxMessageBytes) {
      throw ProtocolError(concat("a batch exceeds the limit of ", kMaxMessageBytes, " bytes"));
    }
    restored_.bytes(payload.data() + copied, in_payload - copied);
    copied = in_payload;
    read_piece(piece, restored_.extend(piece.size()));
  }
  if (left_out == 0) return payload;
  restored_.bytes(payload.data() + copied, payload.size() - copied);
  return restored_.view();
}

}  // namespace vkr::worker
