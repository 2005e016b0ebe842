#include "client_icd/memory/mirror.h"

#include <algorithm>

#include "client_icd/connection/call.h"

namespace vkr::client {
namespace {

constexpr uint64_t kSmallestTracked = uint64_t{64} << 10;  // Below it, comparing is cheaper.
constexpr uint64_t kGroupBytes = uint64_t{64} << 10;
constexpr uint8_t kQuietScansBeforeProtecting = 8;
constexpr size_t kDeltaBytes = size_t{256} << 10;  // Stays in the cache on its way out.

void send_rest(Writer& delta, const Mirror::Send& send) {
  if (delta.size() > 0) send(delta.view());
  delta.clear();
}

}  // namespace

uint8_t* Mirror::map(Range range, const PageTracker& tracker) {
  if (!tracked_ && range.size() > kSmallestTracked && tracker.watch(current_)) {
    quiet_scans_.assign(current_.size() / kGroupBytes + 1, 0);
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

void Mirror::apply(Bytes delta) {
  const std::lock_guard lock(mutex_);
  if (current_.data()) apply_changes({current_.data(), baseline_.data(), size_t(size)}, delta);
}

bool Mirror::compare(Range range, Writer& delta, const Send& send) {
  range = {std::max(range.begin, mapped_range.begin), std::min(range.end, mapped_range.end)};
  bool changed = false;
  while (!range.empty()) {
    const size_t before = delta.size();
    {
      const std::lock_guard lock(mutex_);
      const TrackedBytes bytes{current_.data(), baseline_.data(), size_t(size)};
      range.begin = find_changes(bytes, range, delta, kDeltaBytes);
    }
    changed = changed || delta.size() > before;
    if (delta.size() >= kDeltaBytes) send_rest(delta, send);
  }
  return changed;
}

void Mirror::send_changes(Range range, const Send& send) {
  const Scratch delta;
  compare(range, *delta, send);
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
  const Scratch delta;
  compare_written_pages(tracker, *delta, send);
  send_rest(*delta, send);
}

void Mirror::compare_written_pages(const PageTracker& tracker, Writer& delta, const Send& send) {
  for (const Range& run : written_) {
    for (Range group{run.begin, run.begin}; group.end < run.end; group.begin = group.end) {
      const uint64_t index = group.begin / kGroupBytes;
      group.end = std::min(run.end, (index + 1) * kGroupBytes);
      uint8_t& quiet = quiet_scans_[index];
      // Protection comes before the last comparison, so that no write can fall between the two.
      if (quiet >= kQuietScansBeforeProtecting && tracker.protect(current_, group)) {
        written_known_ = false;
        quiet = 0;
      }
      quiet = compare(group, delta, send) ? 0 : std::min<int>(quiet + 1, UINT8_MAX);
    }
  }
}

void coalesce(std::vector<Extent>& extents) {
  std::ranges::sort(extents, {}, [](const Extent& extent) {
    return std::pair(extent.mirror->id, extent.range.begin);
  });
  size_t kept = 0;
  for (Extent& extent : extents) {
    Extent* last = kept > 0 ? &extents[kept - 1] : nullptr;
    if (last && last->mirror == extent.mirror && extent.range.begin <= last->range.end) {
      last->range.cover(extent.range);
    } else if (!extent.range.empty()) {
      std::swap(extents[kept++], extent);
    }
  }
  extents.resize(kept);
}

}  // namespace vkr::client
