#include "client_icd/memory/mirrored_memory.h"

#include <algorithm>

#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {

Mappings::Lock Mappings::lock() {
  if (device_.session->forked()) throw SessionLost();
  return Lock(mutex_);
}

Mirror::Send Mappings::sender(const Mirror& mirror) {
  Mirror::Send send{[this, &mirror](Bytes delta) {
    remote::vkrWriteMemory(device_.handle<VkDevice>(), handle_from<VkDeviceMemory>(mirror.id),
                           static_cast<uint32_t>(delta.size()), delta.data());
  }};
  if (!device_.session->caches_content()) return send;
  send.first_content_only = device_.session->seems_to_stream();
  send.content = [this, &mirror](uint64_t offset, Bytes content) {
    remote::vkrReplaceMemory(device_.handle<VkDevice>(), handle_from<VkDeviceMemory>(mirror.id),
                             offset, static_cast<uint32_t>(content.size()), content.data());
  };
  return send;
}

void Mappings::refresh(const Extent& extent, Mode mode) {
  extent.mirror->watched.cover(extent.range);
  const VkrMemoryRange range{extent.mirror->id, extent.range.begin, extent.range.size()};
  remote::vkrRefreshMemory(device_.handle<VkDevice>(), 1, &range, mode);
}

void* Mappings::map(const std::shared_ptr<Mirror>& mirror, Range range) {
  const Lock held = lock();
  if (mirror->mapped) throw Refusal("the memory is mapped already", VK_ERROR_MEMORY_MAP_FAILED);
  mapped_.push_back(mirror);
  void* data = mirror->map(range, tracker_);
  const bool pushed = std::exchange(mirror->unread_pushes, 0) > 0;
  try {
    if (!mirror->stale.empty()) {
      refresh({mirror, std::exchange(mirror->stale, {})}, Mode::kWait);
    } else if (pushed) {
      auto state = device_.session->lock();
      device_.progress->wait_for_truth(state);
    }
  } catch (const SessionLost&) {
    // A lost device's memory can still be mapped. Its content is undefined.
  }
  return data;
}

void Mappings::unmap(const std::shared_ptr<Mirror>& mirror) {
  const Lock held = lock();
  if (!mirror->mapped) return;
  mirror->send_all_changes(tracker_, true, sender(*mirror));
  mirror->unmap();
  std::erase(mapped_, mirror);
  // Work that is still pending was submitted with its writes to be pushed.
  mirror->unread_pushes = 1;
}

void Mappings::release(const std::shared_ptr<Mirror>& mirror) {
  if (device_.session->forked()) return;
  const Lock held(mutex_);
  if (mirror->mapped) std::erase(mapped_, mirror);
  mirror->release();
}

void Mappings::upload(const Lock& /*lock*/) {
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

void Mappings::upload(const Extent& extent) {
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

std::vector<VkrMemoryRange> Mappings::choose_pushed(const Lock& /*lock*/,
                                                    const std::vector<Extent>& extents) {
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

void Mappings::extend_pending(const Extent& extent) {
  const Lock held = lock();
  {
    const auto state = device_.session->lock();
    if (!device_.progress->any_pending([](const Submission&) { return true; })) return;
    device_.progress->add_written(extent.mirror);
  }
  extent.mirror->unread_pushes = std::max(extent.mirror->unread_pushes, 1U);
  refresh(extent, Mode::kAsync);
}

void Mappings::download(const Extent& extent) {
  const Lock held = lock();
  if (extent.mirror->mapped) {
    refresh(extent, Mode::kWait);
  } else {
    extent.mirror->stale.cover(extent.range);
  }
}

}  // namespace vkr::client
