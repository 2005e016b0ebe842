#include "server/worker/objects/device.h"

#include "server/worker/objects/queue.h"

namespace vkr::worker {

Device::~Device() {
  if (handle == 0) return;
  for (const auto& [type_index, reserve] : reserves)
    vk.vkFreeMemory(as<VkDevice>(), reserve, nullptr);
  vk.vkDestroyDevice(as<VkDevice>(), nullptr);
}

void Device::retire(const std::shared_ptr<Object>& object) {
  // Only the call stream, which is this thread, adds queues and submits.
  if (object->type == VK_OBJECT_TYPE_SEMAPHORE) {
    for (Queue* queue : queues) queue->keep_past_next_submission(object);
  }
  if (std::ranges::all_of(queues, [](const Queue* q) { return q->completed == q->submitted; }))
    return;
  const std::lock_guard lock(mutex);
  for (Queue* queue : queues) {
    if (!queue->pending.empty()) queue->pending.back().retired.push_back(object);
  }
}

bool Device::wait_for_retired(std::chrono::milliseconds longest) {
  const auto none_left = [this] {
    return std::ranges::all_of(queues, [](const Queue* queue) {
      return queue->releasing == 0 &&
             std::ranges::all_of(queue->pending, [](const auto& s) { return s.retired.empty(); });
    });
  };
  std::unique_lock lock(mutex);
  return !none_left() && completed.wait_for(lock, longest, none_left);
}

void Device::report_pending_writes(Reporter::Report& report) {
  std::vector<WatchedRange> watches;
  {
    const std::lock_guard lock(mutex);
    for (const Queue* queue : queues) {
      for (const Submission& submission : queue->pending) {
        watches.insert(watches.end(), submission.watches.begin(), submission.watches.end());
      }
    }
  }
  report_changes(watches, report);
}

}  // namespace vkr::worker
