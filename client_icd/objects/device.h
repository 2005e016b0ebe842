#pragma once

#include <map>
#include <set>

#include "client_icd/memory/implicit_writes.h"
#include "client_icd/memory/mirrored_memory.h"
#include "client_icd/memory/requirements_cache.h"
#include "client_icd/objects/physical_device.h"
#include "client_icd/sync/submission_tracker.h"
#include "client_icd/objects/usage_analyzer.h"

namespace vkr::client {

struct Device : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE;

  Device(Object& parent, const VkDeviceCreateInfo& info);
  ~Device() override;

  // Whether the device was created with a queue of this family.
  bool may_use_family(uint32_t family) const;

  KeptAllocator allocator;
  PhysicalDevice& physical;
  Capabilities enabled;
  bool has_buffer_addresses = false;
  std::vector<OwnedObject> queues;

  const std::shared_ptr<Progress> progress;
  Mappings mappings;
  Reach reach;
  Study study{reach};
  RequirementsCache requirements;

  // Guards every set's writable extents: a set may be updated while another thread submits it.
  std::mutex descriptors_mutex;

  // The command buffers that are in the recording state.
  std::mutex recordings_mutex;
  std::set<Id> recordings;

  // For each of the server's memory types, what may still be allocated without waiting.
  struct Credit {
    VkDeviceSize granted = 0;
    VkDeviceSize left = 0;
  };
  std::mutex credit_mutex;
  std::array<Credit, VK_MAX_MEMORY_TYPES> credits{};

  // The session's count of calls when the last submission had been sent.
  std::atomic<uint64_t> calls_at_submit = 0;
};

inline EncodeContext* context_of(const Object& subject) {
  return subject.device ? &subject.device->study : nullptr;
}

}  // namespace vkr::client
