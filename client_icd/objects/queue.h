#pragma once

#include "client_icd/objects/device.h"
#include "client_icd/objects/effects.h"

namespace vkr::client {

struct Fence;

// What one submission waits for, runs and signals.
struct Batch {
  struct SemaphoreUse {
    VkSemaphore semaphore;
    uint64_t value;  // Ignored for a binary semaphore.
  };

  std::vector<SemaphoreUse> waits;
  std::vector<SemaphoreUse> signals;
  std::vector<VkCommandBuffer> command_buffers;
  Workload work;  // Apart from the command buffers'.
};

struct Queue : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_QUEUE;

  Queue(Object& /*parent*/, const VkDeviceQueueInfo2& info)
      : flags(info.flags), family(info.queueFamilyIndex), index(info.queueIndex) {}
  ~Queue() override;
  void attach() override;

  // Follows one submission. `send` posts one call, which the worker counts as one submission to
  // this queue.
  SyncPoint enqueue(const MirroredMemory::Lock& mappings, const Batch& batch,
                    const std::function<VkResult()>& send);

  // Makes a fence signal once the submissions so far are done. It comes before `send_enqueued`.
  void enqueue_signal(Fence& fence);

  // Comes after the last `enqueue` of an entry point, with no lock held.
  void send_enqueued() const;

  const VkDeviceQueueCreateFlags flags;
  const uint32_t family;
  const uint32_t index;
  QueueTimeline* timeline = nullptr;

 private:
  bool in_burst() const;
  CommandEffects effects_of(const Batch& batch) const;
  void signal_for_client(const MirroredMemory::Lock& mappings, const Batch& batch);
  SyncPoint record(const Batch& batch, CommandEffects& effects);
};

}  // namespace vkr::client
