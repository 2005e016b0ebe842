#pragma once

#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <vector>

#include "server/worker/core/reporter.h"
#include "server/worker/objects/memory_zeroer.h"
#include "server/worker/objects/object.h"
#include "server/worker/objects/own_queue.h"
#include "server/worker/objects/scheduler.h"
#include "server/worker/objects/uncached_reader.h"

namespace vkr::worker {

struct Device : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE;

  ~Device() override;

  // Reports what pending submissions have written so far.
  void report_pending_writes(Reporter::Report& report);

  Driver vk;
  std::string uuid;
  uint32_t gpu_index = 0;
  VkPhysicalDeviceProperties properties{};
  VkPhysicalDeviceMemoryProperties memory{};
  // lavapipe's vkGetQueryPoolResults waits for the whole device, with or without the flag.
  bool queries_wait_for_idle = false;

  struct Family {
    uint32_t index;
    VkDeviceQueueCreateFlags flags;
    uint32_t queue_count;
  };
  std::vector<Family> families;       // Those that it has queues of.
  uint32_t family_count = 0;          // Of the physical device.
  std::optional<OwnQueue> own_queue;  // If either of these two needs it.
  std::optional<MemoryZeroer> zeroer;
  std::optional<UncachedReader> uncached_reader;

  // For each memory type, an allocation that is given up when one made on credit would fail.
  std::map<uint32_t, std::shared_ptr<Object>> reserves;

  std::mutex submit_mutex;  // Held across each submit, so that an idle device can be kept idle.
  std::mutex mutex;         // Guards the queues' lists. Nothing blocks under it.
  std::condition_variable completed;
  std::vector<Queue*> queues;
  Scheduler scheduler{*this};
};

}  // namespace vkr::worker
