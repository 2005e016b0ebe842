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
      for (size_t i = 0; i < queue->started - queue->completed; ++i) {
        std::ranges::copy(queue->pending[i].watches, std::back_inserter(watches));
      }
    }
  }
  report_changes(watches, report);
}

}  // namespace vkr::worker
