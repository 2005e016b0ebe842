#pragma once

#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <vector>

#include "server/worker/core/reporter.h"
#include "server/worker/objects/memory_zeroer.h"
#include "server/worker/objects/object.h"

namespace vkr::worker {

struct Queue;

struct Device : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE;

  ~Device() override;

  // Destroys an object once the work that is pending now has ended. That work may reach the object
  // through descriptors or addresses, so nobody tries to find out whether it does.
  void retire(const std::shared_ptr<Object>& object);

  // Waits for that, if anything was retired. False if nothing was.
  bool wait_for_retired(std::chrono::milliseconds longest);

  // Reports what pending submissions have written so far.
  void report_pending_writes(Reporter::Report& report);

  Driver vk;
  VkPhysicalDeviceProperties properties{};
  VkPhysicalDeviceMemoryProperties memory{};
  // lavapipe's vkGetQueryPoolResults waits for the whole device, with or without the flag.
  bool queries_wait_for_idle = false;

  struct Family {
    uint32_t index;
    VkDeviceQueueCreateFlags flags;
    uint32_t queue_count;
  };
  std::vector<Family> families;
  std::optional<MemoryZeroer> zeroer;

  // For each memory type, an allocation that is given up when one made on credit would fail.
  std::map<uint32_t, VkDeviceMemory> reserves;

  std::mutex submit_mutex;  // Held across each submit, so that an idle device can be kept idle.
  std::mutex mutex;         // Guards the queues' lists. Nothing blocks under it.
  std::condition_variable completed;
  std::vector<Queue*> queues;
};

}  // namespace vkr::worker
