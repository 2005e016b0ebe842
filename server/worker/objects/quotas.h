// How the session's quota shows in Vulkan.
#pragma once

#include "generated/worker.pb.h"
#include "server/worker/objects/device.h"
#include "server/worker/objects/instance.h"

namespace vkr::worker {

vkremote::v1::GpuList list_gpus(const Instance& instance);

// Drops the GPUs that the user may not use or did not ask for. Throws if none is left.
void keep_offered_gpus(Instance& instance);

// Then any allocation may be refused, so the client has to wait for each.
bool has_memory_quota();

void fit_heaps_to_quota(VkPhysicalDeviceMemoryProperties& memory);

// One allocation's share of the quota.
class MemoryClaim {
 public:
  MemoryClaim() = default;
  MemoryClaim(const MemoryClaim&) = delete;
  MemoryClaim& operator=(const MemoryClaim&) = delete;
  ~MemoryClaim();

  [[nodiscard]] bool take(Device& device, const VkMemoryAllocateInfo& info);

 private:
  VkDeviceSize bytes_ = 0;
  std::atomic<uint64_t>* on_gpu_ = nullptr;  // The sum that counts it too, if it is device-local.
};

}  // namespace vkr::worker
