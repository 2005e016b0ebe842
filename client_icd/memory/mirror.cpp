#include "client_icd/memory/mirror.h"

#include <algorithm>

#include "client_icd/core/scratch_writer.h"
#include "client_icd/memory/bulk.h"

namespace vkr::client {
namespace {

constexpr uint64_t kSmallestTracked = uint64_t{64} << 10;  // Below it, comparing is cheaper.
constexpr uint64_t kGroupBytes = uint64_t{64} << 10;
constexpr uint8_t kQuietScansBeforeProtecting = 8;
constexpr size_t kDeltaBytes = size_t{256} << 10;  // Stays in the cache on its way out.

void send_rest(Writer& delta, const Mirror::Send& send) {
  if (delta.size() > 0) send.delta(delta.view());
  delta.clear();
}

}  // namespace

uint8_t* Mirror::map(Range range, const PageTracker& tracker) {
  if (!tracked_ && range.size() > kSmallestTracked && tracker.watch(current_)) {
    const std::lock_guard lock(mutex_);
    quiet_scans_ = std::vector<std::atomic<uint8_t>>(current_.size() / kGroupBytes + 1);
    tracked_ = true;
  }
  written_known_ = false;
  mapped_range = range;
  mapped = true;
  return current_.data() + range.begin;
}

void Mirror::release() {
  const std::lock_guard lock(mutex_);
  mapped = false;
  current_.release();
  baseline_.release();
}

void Mirror::take_memory_change(Bytes delta) {
  const std::lock_guard lock(mutex_);
  if (!current_.data()) return;
  apply_changes(bytes(), delta);
  // The device's changes fault on protected pages just as the program's do.
  if (tracked_) {
    for (const Range& span : spans_of(delta, size)) restart_quiet_time(span);
  }
}

Range Mirror::mapped_part(Range range) const {
  return {std::max(range.begin, mapped_range.begin), std::min(range.end, mapped_range.end)};
}

// Nothing else touches the baseline outside `watched`, so this needs no lock.
void Mirror::send_refilled(Range range, const Send& send, const std::function<void(Range)>& rest) {
  Range usable = mapped_part(range);
  if (send.first_content_only) usable.begin = std::max(usable.begin, baseline_.prepared_to());
  for (Range side : {Range{usable.begin, std::min(usable.end, watched.begin)},
                     Range{std::max(usable.begin, watched.end), usable.end}}) {
    for (Range found; send.content && !(found = find_refilled(bytes(), side)).empty();) {
      rest({range.begin, found.begin});
      range.begin = side.begin = found.end;
      while (!found.empty()) {
        const uint8_t* content = current_.data() + found.begin;
        const size_t length = first_piece_size({content, size_t(found.size())});
        uint8_t* known = baseline_.data() + found.begin;
        baseline_.prepare(found.begin, found.begin + length);
        std::memcpy(known, content, length);
        send.content(found.begin, {known, length});
        found.begin += length;
      }
    }
  }
  rest(range);
}

bool Mirror::compare(Range range, Writer& delta, const Send& send) {
  range = mapped_part(range);
  bool changed = false;
  while (!range.empty()) {
    const size_t before = delta.size();
    {
      const std::lock_guard lock(mutex_);
      range.begin = find_changes(bytes(), range, delta, kDeltaBytes);
    }
    changed = changed || delta.size() > before;
    if (delta.size() >= kDeltaBytes) send_rest(delta, send);
  }
  return changed;
}

void Mirror::send_changes(Range range, const Send& send) {
  const ScratchWriter delta;
  send_refilled(range, send, [&](Range rest) { compare(rest, *delta, send); });
  send_rest(*delta, send);
}

void Mirror::send_all_changes(const PageTracker& tracker, bool rescan, const Send& send) {
  if (!tracked_ || mapped_range.size() <= kSmallestTracked) return send_changes(mapped_range, send);
  if (rescan || !written_known_) {
    auto written = tracker.written(current_);
    written_known_ = written.has_value();
    if (!written) return send_changes(mapped_range, send);
    written_ = std::move(*written);
  }
  const ScratchWriter delta;
  for (const Range& run : written_) {
    uint64_t compared_to = run.begin;
    send_refilled(run, send, [&](Range rest) {
      restart_quiet_time({std::exchange(compared_to, rest.end), rest.begin});
      compare_written_pages(rest, tracker, *delta, send);
    });
  }
  send_rest(*delta, send);
}

void Mirror::restart_quiet_time(Range range) {
  if (range.empty()) return;
  for (uint64_t i = range.begin / kGroupBytes; i * kGroupBytes < range.end; ++i) {
    quiet_scans_[i].store(0, std::memory_order_relaxed);
  }
}

void Mirror::compare_written_pages(Range run, const PageTracker& tracker, Writer& delta,
                                   const Send& send) {
  for (Range group{run.begin, run.begin}; group.end < run.end; group.begin = group.end) {
    const uint64_t index = group.begin / kGroupBytes;
    group.end = std::min(run.end, (index + 1) * kGroupBytes);
    uint8_t quiet = quiet_scans_[index].load(std::memory_order_relaxed);
    // Protection comes before the last comparison, so that no write can fall between the two.
    if (quiet >= kQuietScansBeforeProtecting && tracker.protect(current_, group)) {
      written_known_ = false;
      quiet = 0;
    }
    quiet = compare(group, delta, send) ? 0 : std::min<int>(quiet + 1, UINT8_MAX);
    quiet_scans_[index].store(quiet, std::memory_order_relaxed);
  }
}

void coalesce(std::vector<MemoryExtent>& extents) {
  std::ranges::sort(extents, {}, [](const MemoryExtent& extent) {
    return std::pair(extent.mirror->id, extent.range.begin);
  });
  size_t kept = 0;
  for (MemoryExtent& extent : extents) {
    MemoryExtent* last = kept > 0 ? &extents[kept - 1] : nullptr;
    if (last && last->mirror == extent.mirror && extent.range.begin <= last->range.end) {
      last->range.cover(extent.range);
    } else if (!extent.range.empty()) {
      std::swap(extents[kept++], extent);
    }
  }
  extents.resize(kept);
}

}  // namespace vkr::client
