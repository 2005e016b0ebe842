#include "server/worker/objects/quotas.h"

#include "common/base/text.h"
#include "server/worker/core/session_quota.h"

namespace vkr::worker {

pb::GpuList list_gpus(const Instance& instance) {
  pb::GpuList list;
  for (VkPhysicalDevice device : instance.physical_devices) {
    VkPhysicalDeviceProperties properties{};
    VkPhysicalDeviceMemoryProperties memory{};
    instance.vk.vkGetPhysicalDeviceProperties(device, &properties);
    instance.vk.vkGetPhysicalDeviceMemoryProperties(device, &memory);
    pb::GpuStatus& gpu = *list.add_gpus();
    gpu.set_index(list.gpus_size() - 1);
    gpu.set_name(printable(properties.deviceName));
    gpu.set_software(properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU);
    for (const VkMemoryHeap& heap : std::span(memory.memoryHeaps, memory.memoryHeapCount)) {
      if (heap.flags & VK_MEMORY_HEAP_DEVICE_LOCAL_BIT)
        gpu.set_memory_bytes(gpu.memory_bytes() + heap.size);
    }
  }
  return list;
}

void keep_offered_gpus(Instance& instance) {
  const pb::GpuList list = list_gpus(instance);
  std::vector<VkPhysicalDevice> offered;
  for (const pb::GpuStatus& gpu : list.gpus()) {
    if (session_quota().offers_gpu(gpu.index(), gpu.name()))
      offered.push_back(instance.physical_devices[gpu.index()]);
  }
  if (offered.empty()) {
    const std::string& wanted = session_quota().limits().wanted_gpu();
    throw std::runtime_error(wanted.empty() ? "you may use none of its GPUs. Ask its administrator"
                                            : concat("no GPU that you may use matches \"", wanted,
                                                     "\". See: vkremote status"));
  }
  instance.physical_devices = std::move(offered);
}

bool has_memory_quota() { return session_quota().page().memory_limit != 0; }

void fit_heaps_to_quota(VkPhysicalDeviceMemoryProperties& memory) {
  const uint64_t limit = session_quota().page().memory_limit;
  if (limit == 0) return;
  for (VkMemoryHeap& heap : std::span(memory.memoryHeaps, memory.memoryHeapCount)) {
    heap.size = std::min(heap.size, limit);
  }
}

MemoryClaim::~MemoryClaim() {
  if (bytes_ != 0) session_quota().release_memory(bytes_);
  if (on_gpu_) *on_gpu_ -= bytes_;
}

bool MemoryClaim::take(Device& device, const VkMemoryAllocateInfo& info) {
  const VkDeviceSize bytes = info.allocationSize;
  // Memory that the program has freed may still be held for pending work.
  const bool granted = session_quota().claim_memory(bytes) ||
                       (device.scheduler.wait_for_retired(std::chrono::seconds(2)) &&
                        session_quota().claim_memory(bytes));
  if (!granted) return false;
  bytes_ = bytes;
  const VkMemoryType& type = device.memory.memoryTypes[info.memoryTypeIndex % VK_MAX_MEMORY_TYPES];
  if (device.memory.memoryHeaps[type.heapIndex].flags & VK_MEMORY_HEAP_DEVICE_LOCAL_BIT) {
    on_gpu_ = &session_quota().page().gpus[device.gpu_index].memory_bytes;
    *on_gpu_ += bytes;
  }
  return true;
}

}  // namespace vkr::worker
