#include "client_icd/objects/sync.h"

#include "generated/client_calls.h"

namespace vkr::client {

namespace entry {

VkResult vkCreateFence(VkDevice device, const VkFenceCreateInfo* pCreateInfo,
                       const VkAllocationCallbacks* pAllocator, VkFence* pFence) {
  create_local<Fence>(as<Device>(device), pAllocator, pFence);
  if (pCreateInfo->flags & VK_FENCE_CREATE_SIGNALED_BIT) as<Fence>(*pFence).point.emplace();
  return VK_SUCCESS;
}

void vkDestroyFence(VkDevice device, VkFence fence, const VkAllocationCallbacks* /*pAllocator*/) {
  take_for_destroy(as<Device>(device), fence, Fence::kType);
}

VkResult vkResetFences(VkDevice device, uint32_t fenceCount, const VkFence* pFences) {
  const auto& self = as<Device>(device);
  const auto lock = self.session->monitor.lock();
  for (VkFence fence : std::span(pFences, fenceCount)) as<Fence>(fence, self).point.reset();
  return VK_SUCCESS;
}

VkResult vkGetFenceStatus(VkDevice device, VkFence fence) {
  const auto& self = as<Device>(device);
  const auto lock = self.session->monitor.lock();
  self.session->throw_if_lost();
  return as<Fence>(fence, self).signalled() ? VK_SUCCESS : VK_NOT_READY;
}

VkResult vkWaitForFences(VkDevice device, uint32_t fenceCount, const VkFence* pFences,
                         VkBool32 waitAll, uint64_t timeout) {
  const auto& self = as<Device>(device);
  // A fence that was seen signalled counts, even if another thread resets it meanwhile.
  std::vector<const Fence*> open;
  for (VkFence fence : std::span(pFences, fenceCount)) open.push_back(&as<Fence>(fence, self));
  const auto ready = [&] {
    std::erase_if(open, [](const Fence* fence) { return fence->signalled(); });
    return open.empty() || (!waitAll && open.size() < fenceCount);
  };
  const auto needed = [&] {
    std::vector<SyncPoint> points;
    points.reserve(open.size());
    for (const Fence* fence : open) points.push_back(fence->point.value_or(SyncPoint{}));
    return points;
  };
  auto lock = self.session->monitor.lock();
  return self.submissions->wait(lock, timeout, ready, needed) ? VK_SUCCESS : VK_TIMEOUT;
}

VkResult vkGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t* pValue) {
  const auto& self = as<Device>(device);
  const auto lock = self.session->monitor.lock();
  self.session->throw_if_lost();
  *pValue = *as<Semaphore>(semaphore, self).counter;
  return VK_SUCCESS;
}

VkResult vkWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* pWaitInfo, uint64_t timeout) {
  const auto& self = as<Device>(device);
  std::vector<SemaphoreValue> wanted;
  for (uint32_t i = 0; i < pWaitInfo->semaphoreCount; ++i) {
    wanted.push_back(
        {as<Semaphore>(pWaitInfo->pSemaphores[i], self).counter, pWaitInfo->pValues[i]});
  }
  const bool any = (pWaitInfo->flags & VK_SEMAPHORE_WAIT_ANY_BIT) != 0 && !wanted.empty();
  const auto ready = [&] {
    return any ? std::ranges::any_of(wanted, &SemaphoreValue::reached)
               : std::ranges::all_of(wanted, &SemaphoreValue::reached);
  };
  const auto needed = [&] {
    std::vector<SyncPoint> points;
    for (const SemaphoreValue& value : wanted) {
      if (!value.reached()) points.push_back(self.submissions->signaller_of(value));
    }
    return points;
  };
  auto lock = self.session->monitor.lock();
  return self.submissions->wait(lock, timeout, ready, needed) ? VK_SUCCESS : VK_TIMEOUT;
}

VkResult vkSignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo* pSignalInfo) {
  auto& self = as<Device>(device);
  const auto counter = as<Semaphore>(pSignalInfo->semaphore, self).counter;
  self.mirrors.upload(self.mirrors.lock());
  const VkResult result = remote::vkSignalSemaphore(device, pSignalInfo);
  {
    // Only now, so that work which this releases is never assumed complete ahead of the signal.
    const auto lock = self.session->monitor.lock();
    *counter = std::max(*counter, pSignalInfo->value);
    self.submissions->advance();
  }
  self.session->monitor.notify();
  self.session->connection.flush();
  return result;
}

}  // namespace entry
}  // namespace vkr::client
