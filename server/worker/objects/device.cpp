#include "server/worker/objects/device.h"

#include "server/worker/objects/queue.h"

namespace vkr::worker {

Device::~Device() {
  if (handle == 0) return;
  reserves.clear();
  zeroer.reset();
  uncached_reader.reset();
  vk.vkDestroyDevice(as<VkDevice>(), nullptr);
}

void Device::report_pending_writes(Reporter::Report& report) {
  std::vector<WatchedRange> watches;
  {
    const std::lock_guard lock(mutex);
    for (const Queue* queue : queues) {
      // The driver may have run the next submission before it is counted as started.
      const size_t count =
          std::min<size_t>(queue->started - queue->completed + 1, queue->pending.size());
      for (size_t i = 0; i < count; ++i)
        std::ranges::copy(queue->pending[i].watches, std::back_inserter(watches));
    }
  }
  report_changes(watches, report);
}

}  // namespace vkr::worker
