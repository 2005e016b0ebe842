#include "client_icd/memory/mirror.h"

#include <algorithm>

#include "client_icd/core/scratch_writer.h"
#include "client_icd/memory/bulk.h"
#include "client_icd/memory/page_groups.h"

namespace vkr::client {
namespace {

constexpr uint64_t kSmallestTracked = uint64_t{64} << 10;  // Below it, comparing is cheaper.
// Smaller ones are likely to be staging buffers, whose next filling would fault on every page.
constexpr uint64_t kSmallestWithHoles = uint64_t{96} << 20;
constexpr uint8_t kQuietScansBeforeProtecting = 8;
constexpr size_t kDeltaBytes = size_t{256} << 10;  // Stays in the cache on its way out.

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

// All changes have been sent by now, as the program has no mapping.
void Mirror::move_to(void* place, bool reserve_old_place) {
  for (const Range& hole : holes_.take({0, size})) {
    std::memcpy(baseline_.data() + hole.begin, current_.data() + hole.begin, hole.size());
  }
  const std::lock_guard lock(mutex_);
  current_.move_to(place, reserve_old_place);
  placed_ = place != nullptr;
  tracked_ = false;
}

void Mirror::track(PageTracker& tracker) {
  scanned_ = true;
  if (tracked_ || imported() || !tracker.watch(current_)) return;
  const std::lock_guard lock(mutex_);
  quiet_scans_ = std::vector<std::atomic<uint8_t>>(current_.size() / kGroupBytes + 1);
  tracker_ = &tracker;
  tracked_ = true;
}

uint8_t* Mirror::map(Range range, void* place, PageTracker& tracker) {
  if (place) move_to(place, false);
  if (!mapped) {
    mapped_range = range;
    scanned_ = false;
    uploads_while_mapped = 0;
  }
  mapped_range.cover(range);
  if (mapped_range.size() > kSmallestTracked) track(tracker);
  written_known_ = false;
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
  apply(delta);
}

std::vector<uint8_t> Mirror::read(Range range) {
  const std::lock_guard lock(mutex_);
  return {current_.data() + range.begin, current_.data() + range.end};
}

void Mirror::show(const std::shared_ptr<Prediction>& prediction) {
  const std::lock_guard lock(mutex_);
  if (!current_.data()) return;
  shown_.push_back(prediction);
  uint64_t at = prediction->offset;
  for (uint8_t& byte : prediction->bytes) {
    current_.data()[at] = byte;
    byte ^= std::exchange(baseline_.data()[at++], byte);
  }
}

void Mirror::settle(const std::shared_ptr<Prediction>& prediction) {
  const std::lock_guard lock(mutex_);
  if (std::erase(shown_, prediction) == 0) return;
  Writer error;
  error.write(prediction->offset, static_cast<uint32_t>(prediction->bytes.size()));
  error.bytes(prediction->bytes.data(), prediction->bytes.size());
  apply(error.view());
}

void Mirror::apply(Bytes delta) {
  if (!current_.accessible()) return;
  std::vector<uint8_t> rest;
  if (!shown_.empty()) {
    rest.assign(delta.begin(), delta.end());
    for (const auto& prediction : shown_)
      divert_changes(rest, prediction->offset, prediction->bytes);
    delta = rest;
  }
  apply_changes(bytes(), delta);
  // The device's changes fault on protected pages just as the program's do.
  if (tracked_) {
    for (const Range& span : spans_of(delta, size)) restart_quiet_time(span);
  }
}

Range Mirror::mapped_part(Range range) const {
  return {std::max(range.begin, mapped_range.begin), std::min(range.end, mapped_range.end)};
}

// Nothing else touches the baseline outside `watched_`, so this and the next need no lock.
void Mirror::send_content(Range range, Range hole, const Send& send) {
  while (!range.empty()) {
    const uint8_t* content = current_.data() + range.begin;
    const size_t length = first_piece_size({content, size_t(range.size())});
    if (range.begin < hole.begin || range.begin + length > hole.end) {
      baseline_.prepare(range.begin, range.begin + length);
      content = static_cast<uint8_t*>(std::memcpy(baseline_.data() + range.begin, content, length));
    }
    send.content(range.begin, {content, length});
    range.begin += length;
  }
}

// The scan comes after the copy, so that it sees every write which the copy holds.
void Mirror::fill_holes(Range range, const Send& send) {
  for (const Range& hole : holes_.take(range)) {
    const Pages pages(current_.data() + hole.begin, hole.size());
    uint8_t* const known = baseline_.data() + hole.begin;
    std::memcpy(known, pages.data(), pages.size());
    const auto found = tracker_->scan(pages);
    const auto clean = found ? subtract(found->present, found->written) : std::vector<Range>();
    for (Range written : subtract({{0, hole.size()}}, clean)) {
      while (!written.empty()) {
        const Bytes rest(known + written.begin, size_t(written.size()));
        const Bytes piece = rest.first(first_piece_size(rest));
        send.content(hole.begin + written.begin, piece);
        written.begin += piece.size();
      }
    }
  }
}

// Comes before the range is read, so that every later write shows.
Range Mirror::open_hole(Range range, const Send& send) {
  const Range hole = holes_.fitting(range);
  if (!send.leave_holes || !tracked() || size < kSmallestWithHoles || hole.empty()) return {};
  if (!tracker_->protect({{stretch(hole)}})) return {};
  holes_.add(hole);
  written_known_ = false;
  return hole;
}

void Mirror::watch(Range range, const Send& send) {
  watched_.cover(range);
  if (current_.data()) fill_holes(watched_, send);
}

void Mirror::send_refilled(Range range, const Send& send, const std::function<void(Range)>& rest) {
  fill_holes(range, send);
  Range usable = mapped_part(range);
  if (send.first_content_only) usable.begin = std::max(usable.begin, baseline_.prepared_to());
  if (!send.cached && !(send.leave_holes && size >= kSmallestWithHoles)) usable = {};
  for (Range side : {Range{usable.begin, std::min(usable.end, watched_.begin)},
                     Range{std::max(usable.begin, watched_.end), usable.end}}) {
    for (Range found; !(found = find_refilled(bytes(), side)).empty();) {
      rest({range.begin, found.begin});
      range.begin = side.begin = found.end;
      send_content(found, open_hole(found, send), send);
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

bool Mirror::scan() {
  auto found = tracker_->scan(current_);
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

bool Mirror::find_written(bool rescan) {
  if (!tracked()) return true;
  if ((rescan || !written_known_) && !scan()) written_ = {{0, current_.size()}};
  return !written_.empty();
}

void Mirror::add_quiet_pages(std::vector<PageTracker::Stretch>& quiet) {
  if (!tracked()) return;
  Range stretch_so_far;
  for (const Range& run : written_) {
    for_each_group(run, [&](uint64_t index, Range group) {
      if (quiet_scans_[index].load(std::memory_order_relaxed) < kQuietScansBeforeProtecting ||
          holes_.has(index)) {
        return;
      }
      if (stretch_so_far.empty() || stretch_so_far.end != group.begin) {
        stretch_so_far = group;
        quiet.emplace_back();
      }
      stretch_so_far.end = group.end;
      quiet.back() = stretch(stretch_so_far);
      restart_quiet_time(group);
      written_known_ = false;
    });
  }
}

void Mirror::send_all_changes(const Send& send) {
  if (find_written(true)) send_written(send);
}

void Mirror::send_written(const Send& send) {
  if (!tracked()) return send_changes(mapped_range, send);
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
