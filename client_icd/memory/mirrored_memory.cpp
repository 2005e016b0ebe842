#include "client_icd/memory/mirrored_memory.h"

#include <algorithm>

namespace vkr::client {

MirroredMemory::Lock MirroredMemory::lock() {
  if (monitor_.forked()) throw SessionLost();
  return Lock(mutex_);
}

Mirror::Send MirroredMemory::sender(const Mirror& mirror) {
  Mirror::Send send{[this, &mirror](Bytes delta) { server_.write(mirror.id, delta); }};
  const MemoryServer::Caching caching = server_.caching();
  if (caching == MemoryServer::Caching::kNone) return send;
  send.first_content_only = caching == MemoryServer::Caching::kFirstContent;
  send.content = [this, &mirror](uint64_t offset, Bytes content) {
    server_.replace(mirror.id, offset, content);
  };
  return send;
}

void MirroredMemory::refresh(const MemoryExtent& extent) {
  VKR_ASSERT(holds(LockRank::kMirroredMemory));
  extent.mirror->watched.cover(extent.range);
  server_.refresh({extent.mirror->id, extent.range.begin, extent.range.size()});
}

void* MirroredMemory::map(const std::shared_ptr<Mirror>& mirror, Range range) {
  Lock held = lock();
  if (mirror->mapped) throw Refusal("the memory is mapped already", VK_ERROR_MEMORY_MAP_FAILED);
  mapped_.push_back(mirror);
  void* data = mirror->map(range, tracker_);
  const bool pushed = std::exchange(mirror->unread_pushes, 0) > 0;
  const Range stale = std::exchange(mirror->stale, {});
  if (!stale.empty()) refresh({mirror, stale});
  held.unlock();

  try {
    if (!stale.empty()) {
      server_.await_refreshes();
    } else if (pushed) {
      server_.await_assumed_work();
    }
  } catch (const SessionLost&) {
    // A lost device's memory can still be mapped. Its content is undefined.
  }
  return data;
}

void MirroredMemory::unmap(const std::shared_ptr<Mirror>& mirror) {
  const Lock held = lock();
  if (!mirror->mapped) return;
  mirror->send_all_changes(tracker_, true, sender(*mirror));
  mirror->unmap();
  std::erase(mapped_, mirror);
  // Work that is still pending was submitted with its writes to be pushed.
  mirror->unread_pushes = 1;
}

void MirroredMemory::release(const std::shared_ptr<Mirror>& mirror) {
  if (monitor_.forked()) return;
  const Lock held(mutex_);
  if (mirror->mapped) std::erase(mapped_, mirror);
  mirror->release();
}

void MirroredMemory::upload(const Lock& /*lock*/) {
  // A debugger's writes fault in its own process, so the count alone is not trusted for long.
  constexpr auto kLongestWithoutScan = std::chrono::milliseconds(100);
  bool rescan = false;
  if (std::ranges::any_of(mapped_, &Mirror::tracked)) {
    const uint64_t faults = PageTracker::fault_count();
    const auto now = Clock::now();
    rescan = faults != faults_at_scan_ || now - last_scan_ > kLongestWithoutScan;
    faults_at_scan_ = faults;
    if (rescan) last_scan_ = now;
  }
  for (const auto& mirror : mapped_) mirror->send_all_changes(tracker_, rescan, sender(*mirror));
}

void MirroredMemory::upload(const MemoryExtent& extent) {
  constexpr uint64_t kLarge = uint64_t{1} << 20;
  const Lock held = lock();
  Mirror& mirror = *extent.mirror;
  if (!mirror.mapped) return;
  if (mirror.tracked() && extent.range.size() > kLarge) {
    mirror.send_all_changes(tracker_, true, sender(mirror));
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
    mirror->watched.cover(range);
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

}  // namespace vkr::client
