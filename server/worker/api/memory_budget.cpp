#include "common/wire/chain.h"
#include "generated/worker_calls.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

void custom::vkGetPhysicalDeviceMemoryProperties2(
    Call& call, VkPhysicalDevice physicalDevice,
    VkPhysicalDeviceMemoryProperties2* pMemoryProperties) {
  require(call.session.instance->vk.vkGetPhysicalDeviceMemoryProperties2)(physicalDevice,
                                                                          pMemoryProperties);
  fit_heaps_to_quota(pMemoryProperties->memoryProperties);
  auto* budget = find_in_chain<VkPhysicalDeviceMemoryBudgetPropertiesEXT>(pMemoryProperties->pNext);
  if (!budget || !has_memory_quota()) return;
  const auto [held, left] = session_quota().memory_use();
  for (uint32_t heap = 0; heap < pMemoryProperties->memoryProperties.memoryHeapCount; ++heap) {
    // The specification allows no budget of 0.
    budget->heapBudget[heap] =
        std::min(budget->heapBudget[heap], std::max<uint64_t>(held + left, 1));
    budget->heapUsage[heap] = std::min(budget->heapUsage[heap], held);
  }
}

}  // namespace vkr::worker
