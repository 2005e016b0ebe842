#include "server/worker/objects/quotas.h"

#include "common/base/text.h"
#include "common/wire/chain.h"
#include "generated/worker_calls.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/dispatch/call.h"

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
    if (allowance().offers_gpu(gpu.index(), gpu.name()))
      offered.push_back(instance.physical_devices[gpu.index()]);
  }
  if (offered.empty()) {
    const std::string& wanted = allowance().limits().wanted_gpu();
    throw std::runtime_error(wanted.empty() ? "you may use none of its GPUs. Ask its administrator"
                                            : concat("no GPU that you may use matches \"", wanted,
                                                     "\". See: vkremote status"));
  }
  instance.physical_devices = std::move(offered);
}

bool has_memory_quota() { return allowance().limits().device_memory_bytes() != 0; }

void fit_heaps_to_quota(VkPhysicalDeviceMemoryProperties& memory) {
  if (!has_memory_quota()) return;
  for (VkMemoryHeap& heap : std::span(memory.memoryHeaps, memory.memoryHeapCount)) {
    heap.size = std::min(heap.size, allowance().limits().device_memory_bytes());
  }
}

MemoryClaim::~MemoryClaim() {
  if (bytes_ != 0) allowance().release_memory(bytes_);
}

bool MemoryClaim::take(Device& device, VkDeviceSize bytes) {
  // Memory that the program has freed may still be held for pending work.
  const bool granted =
      allowance().claim_memory(bytes) ||
      (device.wait_for_retired(std::chrono::seconds(2)) && allowance().claim_memory(bytes));
  if (granted) bytes_ = bytes;
  return granted;
}

void custom::vkGetPhysicalDeviceMemoryProperties2(
    Call& call, VkPhysicalDevice physicalDevice,
    VkPhysicalDeviceMemoryProperties2* pMemoryProperties) {
  require(call.session.instance->vk.vkGetPhysicalDeviceMemoryProperties2)(physicalDevice,
                                                                          pMemoryProperties);
  fit_heaps_to_quota(pMemoryProperties->memoryProperties);
  auto* budget = find_in_chain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(pMemoryProperties->pNext);
  if (!budget || !has_memory_quota()) return;
  const auto [held, left] = allowance().memory_use();
  for (uint32_t heap = 0; heap < pMemoryProperties->memoryProperties.memoryHeapCount; ++heap) {
    // The specification allows no budget of 0.
    budget->heapBudget[heap] =
        std::min(budget->heapBudget[heap], std::max<uint64_t>(held + left, 1));
    budget->heapUsage[heap] = std::min(budget->heapUsage[heap], held);
  }
}

}  // namespace vkr::worker
