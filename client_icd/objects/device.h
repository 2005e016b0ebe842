#pragma once

#include <map>
#include <set>

#include "client_icd/memory/implicit_writes.h"
#include "client_icd/memory/mirrored_memory.h"
#include "client_icd/memory/requirements_cache.h"

#include "client_icd/objects/physical_device.h"
#include "client_icd/objects/remote_memory.h"
#include "client_icd/objects/usage_analyzer.h"
#include "client_icd/objects/view_recycler.h"
#include "client_icd/sync/submission_tracker.h"

namespace vkr::client {

struct Queue;

struct Device : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE;

  Device(Object& parent, const VkDeviceCreateInfo& info);
  ~Device() override;

  // Whether the device was created with a queue of this family.
  bool may_use_family(uint32_t family) const;

  // The queue that a point is on, or the first one for a point that is on none.
  Queue& queue_of(SyncPoint point) const;

  // Whether work waits for something that a later call may do. Until then, what it can reach may
  // grow.
  bool has_gated_work();

  // Returns once the server has run every call so far. Throws SessionLost.
  void await_earlier_calls() const;

  // From now on, a view that the program destroys is gone.
  void stop_recycling_views();

  KeptAllocator allocator;
  PhysicalDevice& physical;
  Capabilities enabled;
  bool has_buffer_addresses = false;
  bool has_descriptor_buffers = false;
  std::atomic<bool> shares = false;  // It has exported or imported an opaque descriptor.
  std::vector<OwnedObject> queues;

  const std::shared_ptr<SubmissionTracker> submissions;
  RemoteMemory remote_memory{*this};
  MirroredMemory mirrors;
  ImplicitWrites implicit_writes;
  UsageAnalyzer usage_analyzer{implicit_writes};
  RequirementsCache requirements;
  DescriptorPrefetcher descriptor_prefetcher;
  ViewRecycler views;

  // Guards every set's writable extents: a set may be updated while another thread submits it.
  LeafMutex descriptors_mutex;

  // The command buffers that are in the recording state.
  LeafMutex recordings_mutex;
  std::set<Id> recordings;

  // For each of the server's memory types, what may still be allocated without waiting.
  struct Credit {
    VkDeviceSize granted = 0;
    VkDeviceSize left = 0;
  };
  LeafMutex credit_mutex;
  std::array<Credit, VK_MAX_MEMORY_TYPES> credits{};

  // The session's count of calls when the last submission had been sent.
  std::atomic<uint64_t> calls_at_submit = 0;

  // Whether it has presented since the last vkDeviceWaitIdle, and before how many in a row.
  std::atomic<bool> presented = false;
  std::atomic<uint32_t> idle_frames = 0;
};

inline EncodeContext* context_of(const Object& subject) {
  return subject.device ? &subject.device->usage_analyzer : nullptr;
}

}  // namespace vkr::client
