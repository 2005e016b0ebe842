#include "client_icd/memory/mirrored_memory.h"

#include <algorithm>

namespace vkr::client {

MirroredMemory::Lock MirroredMemory::lock() {
  if (monitor_.forked()) throw SessionLost();
  return Lock(mutex_);
}

Mirror::Send MirroredMemory::sender(const Mirror& mirror) {
  using Caching = MemoryServer::Caching;
  const Caching caching = mirror.shared ? Caching::kNone : server_.caching();
  return {.delta =
              [this, &mirror](Bytes delta) {
                ++uploads_;
                server_.write(mirror.id, delta);
              },
          .content =
              [this, &mirror](uint64_t offset, Bytes content) {
                ++uploads_;
                server_.replace(mirror.id, offset, content);
              },
          .cached = caching != Caching::kNone,
          .leave_holes = options_.baseline_dropping && !mirror.shared,
          .first_content_only = caching == Caching::kFirstContent};
}

void MirroredMemory::refresh(const MemoryExtent& extent) {
  VKR_ASSERT(holds(LockRank::kMirroredMemory));
  extent.mirror->watch(extent.range, sender(*extent.mirror));
  server_.refresh({extent.mirror->id, extent.range.begin, extent.range.size()});
}

void* MirroredMemory::map(const std::shared_ptr<Mirror>& mirror, Range range, void* place) {
  Lock held = lock();
  const bool was_mapped = mirror->mapped;
  if (place && was_mapped)
    throw Refusal("the memory lies at another place", VK_ERROR_MEMORY_MAP_FAILED);
  void* data = mirror->map(range, place, tracker_);
  if (!was_mapped) mapped_.push_back(mirror);
  if (mirror->shared) mirror->stale.cover(mirror->mapped_range);
  const bool pushed = std::exchange(mirror->unread_pushes, 0) > 0;
  const Range stale = std::exchange(mirror->stale, {});
  mirror->refreshing = !stale.empty();
  if (!stale.empty()) refresh({mirror, stale});
  held.unlock();

  try {
    if (!stale.empty()) {
      server_.await_refreshes();
    } else if (pushed) {
      server_.await_assumed_work(*mirror);
    }
  } catch (const SessionLost&) {
    // A lost device's memory can still be mapped. Its content is undefined.
  }
  mirror->refreshing = false;
  return data;
}

void MirroredMemory::unmap(const std::shared_ptr<Mirror>& mirror, bool reserve_place) {
  const Lock held = lock();
  if (!mirror->mapped || mirror->imported()) return;
  mirror->send_all_changes(sender(*mirror));
  std::erase(mapped_, mirror);
  mirror->unmap(reserve_place);
  // Work that is still pending was submitted with its writes to be pushed.
  mirror->unread_pushes = 1;
}

void MirroredMemory::release(const std::shared_ptr<Mirror>& mirror) {
  if (monitor_.forked()) return;
  const Lock held(mutex_);
  if (mirror->mapped) std::erase(mapped_, mirror);
  mirror->release();
}

// A scan takes time for each mapping and each page in use. Where that is much, it is left out while
// this process has had no page fault. A debugger's writes fault in its own process, so that is not
// trusted for long.
bool MirroredMemory::must_scan() {
  constexpr uint64_t kAlwaysScannedBytes = uint64_t{32} << 20;
  constexpr auto kLongestWithoutScan = std::chrono::milliseconds(100);
  constexpr uint64_t kBytesForEachMapping = uint64_t{256} << 10;
  uint64_t present = 0;
  for (const auto& mirror : mapped_) {
    if (mirror->tracked()) present += kBytesForEachMapping + mirror->present_bytes();
  }
  if (!options_.fault_counting || present <= kAlwaysScannedBytes) return true;
  const uint64_t faults = PageTracker::fault_count();
  const auto now = Clock::now();
  if (faults == std::exchange(faults_at_scan_, faults) && now - last_scan_ <= kLongestWithoutScan)
    return false;
  last_scan_ = now;
  return true;
}

// One small mapping is compared sooner than it is scanned, but many need not be scanned at all.
// Each tracked one takes two of the areas that the kernel allows a process.
void MirroredMemory::track_small_mappings() {
  constexpr size_t kFewest = 128, kMost = 8192;
  constexpr uint32_t kUploadsBeforeTracking = 2;
  if (!options_.small_mapping_tracking || mapped_.size() <= kFewest) return;
  for (const auto& mirror : std::span(mapped_).first(std::min(mapped_.size(), kMost))) {
    if (mirror->uploads_while_mapped++ == kUploadsBeforeTracking) mirror->track(tracker_);
  }
}

void MirroredMemory::upload(const Lock& /*lock*/) {
  track_small_mappings();
  const bool rescan = must_scan();
  written_.clear();
  for (const auto& mirror : mapped_) {
    if (mirror->find_written(rescan)) written_.push_back(mirror.get());
  }
  if (!written_.empty() && tracker_.protection_is_due()) {
    std::vector<PageTracker::Stretch> quiet;
    for (Mirror* mirror : written_) mirror->add_quiet_pages(quiet);
    // If it fails, they are still compared.
    if (!quiet.empty()) std::ignore = tracker_.protect(quiet);
  }
  for (Mirror* mirror : written_) mirror->send_written(sender(*mirror));
}

void MirroredMemory::upload(const MemoryExtent& extent) {
  constexpr uint64_t kLarge = uint64_t{1} << 20;
  const Lock held = lock();
  Mirror& mirror = *extent.mirror;
  if (!mirror.mapped) return;
  if (mirror.tracked() && extent.range.size() > kLarge) {
    mirror.send_all_changes(sender(mirror));
  } else {
    mirror.send_changes(extent.range, sender(mirror));
  }
}

std::vector<VkrMemoryRange> MirroredMemory::choose_pushed(
    const Lock& /*lock*/, const std::vector<MemoryExtent>& extents) {
  // Unmapped memory is likely to be mapped and read next, unless that has not happened for a while.
  constexpr uint32_t kMostUnreadPushes = 4;
  constexpr uint64_t kLargestUnmappedPush = uint64_t{64} << 20;
  std::vector<VkrMemoryRange> ranges;
  const Mirror* previous = nullptr;
  for (const auto& [mirror, range] : extents) {
    if (!mirror->mapped) {
      if (mirror.get() != std::exchange(previous, mirror.get())) {
        mirror->unread_pushes = std::min(mirror->unread_pushes, kMostUnreadPushes) + 1;
      }
      if (mirror->unread_pushes > kMostUnreadPushes || range.size() > kLargestUnmappedPush) {
        mirror->stale.cover(range);
        continue;
      }
    }
    mirror->watch(range, sender(*mirror));
    ranges.push_back({mirror->id, range.begin, range.size()});
  }
  return ranges;
}

void MirroredMemory::extend_pending(const MemoryExtent& extent) {
  const Lock held = lock();
  if (!server_.add_to_pending_work(extent.mirror)) return;
  extent.mirror->unread_pushes = std::max(extent.mirror->unread_pushes, 1U);
  refresh(extent);
}

void MirroredMemory::download(const MemoryExtent& extent) {
  Lock held = lock();
  if (!extent.mirror->mapped) return extent.mirror->stale.cover(extent.range);
  refresh(extent);
  held.unlock();
  server_.await_refreshes();
}

void MirroredMemory::upload_shared() {
  Lock held = lock();
  for (const auto& mirror : mapped_) {
    if (mirror->shared) mirror->send_all_changes(sender(*mirror));
  }
  const uint64_t sent = uploads_;
  if (sent == confirmed_uploads_) return;
  held.unlock();
  server_.await_refreshes();
  held.lock();
  confirmed_uploads_ = std::max(confirmed_uploads_, sent);
}

void MirroredMemory::download_shared() {
  Lock held = lock();
  bool any = false;
  for (const auto& mirror : mapped_) {
    if (!mirror->shared) continue;
    refresh({mirror, mirror->mapped_range});
    any = true;
  }
  held.unlock();
  if (any) server_.await_refreshes();
}

}  // namespace vkr::client
