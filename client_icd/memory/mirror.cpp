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

template <typename Visit>
void for_each_group(Range run, Visit visit) {
  for (Range group{run.begin, run.begin}; group.end < run.end; group.begin = group.end) {
    const uint64_t index = group.begin / kGroupBytes;
    group.end = std::min(run.end, (index + 1) * kGroupBytes);
    visit(index, group);
  }
}

// Both lists are in order.
std::vector<Range> subtract(const std::vector<Range>& ranges, const std::vector<Range>& holes) {
  std::vector<Range> left;
  auto hole = holes.begin();
  for (Range range : ranges) {
    while (!range.empty()) {
      while (hole != holes.end() && hole->end <= range.begin) ++hole;
      const Range next = hole == holes.end() ? Range{range.end, range.end} : *hole;
      if (next.begin > range.begin) left.push_back({range.begin, std::min(range.end, next.begin)});
      range.begin = std::min(range.end, next.end);
    }
  }
  return left;
}

void send_rest(Writer& delta, const Mirror::Send& send) {
  if (delta.size() > 0) send.delta(delta.view());
  delta.clear();
}

}  // namespace

void Mirror::move_to(void* place, bool reserve_old_place) {
  const std::lock_guard lock(mutex_);
  current_.move_to(place, reserve_old_place);
  placed_ = place != nullptr;
  tracked_ = false;
}

uint8_t* Mirror::map(Range range, void* place, const PageTracker& tracker) {
  if (place) move_to(place, false);
  if (!tracked_ && !imported() && range.size() > kSmallestTracked && tracker.watch(current_)) {
    const std::lock_guard lock(mutex_);
    quiet_scans_ = std::vector<std::atomic<uint8_t>>(current_.size() / kGroupBytes + 1);
    tracked_ = true;
  }
  written_known_ = false;
  if (!mapped) mapped_range = range;
  mapped_range.cover(range);
  mapped = true;
  return current_.data() + range.begin;
}

void Mirror::unmap(bool reserve_place) {
  mapped = false;
  if (placed_) move_to(nullptr, reserve_place);
}

void Mirror::release() {
  const std::lock_guard lock(mutex_);
  mapped = false;
  current_.release();
  baseline_.release();
}

void Mirror::take_memory_change(Bytes delta) {
  const std::lock_guard lock(mutex_);
  if (!current_.accessible()) return;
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
  if (!current_.accessible()) return;
  const ScratchWriter delta;
  send_refilled(range, send, [&](Range rest) { compare(rest, *delta, send); });
  send_rest(*delta, send);
}

bool Mirror::scan(const PageTracker& tracker) {
  auto found = tracker.scan(current_);
  written_known_ = found.has_value();
  if (!found) return false;
  written_ = std::move(found->written);
  // A page that the program has given back to the kernel reads as zeros from then on.
  for (const Range& gone : subtract(present_, found->present)) written_.push_back(gone);
  present_ = std::move(found->present);
  present_bytes_ = 0;
  for (const Range& range : present_) present_bytes_ += range.size();
  return true;
}

// Protection comes before the last comparison, so that no write can fall between the two.
void Mirror::protect_quiet_pages(PageTracker& tracker) {
  std::vector<Range> quiet;
  for (const Range& run : written_) {
    for_each_group(run, [&](uint64_t index, Range group) {
      if (quiet_scans_[index].load(std::memory_order_relaxed) < kQuietScansBeforeProtecting) return;
      if (quiet.empty() || quiet.back().end != group.begin) quiet.push_back(group);
      quiet.back().end = group.end;
    });
  }
  if (quiet.empty() || !tracker.protect(current_, quiet)) return;
  written_known_ = false;
  for (const Range& range : quiet) restart_quiet_time(range);
}

void Mirror::send_all_changes(PageTracker& tracker, bool rescan, const Send& send) {
  if (!tracked_ || mapped_range.size() <= kSmallestTracked ||
      ((rescan || !written_known_) && !scan(tracker))) {
    return send_changes(mapped_range, send);
  }
  protect_quiet_pages(tracker);
  const ScratchWriter delta;
  for (const Range& run : written_) {
    uint64_t compared_to = run.begin;
    send_refilled(run, send, [&](Range rest) {
      restart_quiet_time({std::exchange(compared_to, rest.end), rest.begin});
      compare_written_pages(rest, *delta, send);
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

void Mirror::compare_written_pages(Range run, Writer& delta, const Send& send) {
  for_each_group(run, [&](uint64_t index, Range group) {
    const int quiet = quiet_scans_[index].load(std::memory_order_relaxed);
    const int now = compare(group, delta, send) ? 0 : std::min(quiet + 1, UINT8_MAX);
    quiet_scans_[index].store(static_cast<uint8_t>(now), std::memory_order_relaxed);
  });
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
