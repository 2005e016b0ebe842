#include "client_icd/objects/sync.h"

#include <numeric>

#include "client_icd/objects/sharing.h"
#include "generated/client_calls.h"

namespace vkr::client {

namespace {

bool is_signalled(const Fence& fence) {
  if (fence.shared) return poll_shared(fence) != 0;
  const auto lock = fence.session->monitor.lock();
  fence.session->throw_if_lost();
  return fence.signalled();
}

uint64_t value_of(const Semaphore& semaphore) {
  if (semaphore.shared && semaphore.timeline) return poll_shared(semaphore);
  auto lock = semaphore.session->monitor.lock();
  semaphore.session->throw_if_lost();
  semaphore.device->submissions->poll(lock, semaphore.counter);
  return *semaphore.counter;
}

VkResult result_of_wait(const Device& device, bool done) {
  if (done) refresh_shared_memory(device);
  return done ? VK_SUCCESS : VK_TIMEOUT;
}

// A device that shares objects asks the server about them, as any session may signal them.
template <typename Reached>
VkResult wait_by_polling(const Device& device, uint32_t count, bool all, uint64_t timeout,
                         Reached reached) {
  std::vector<uint32_t> open(count);
  std::iota(open.begin(), open.end(), 0);
  return result_of_wait(device, poll_until(timeout, [&] {
                          std::erase_if(open, reached);
                          return open.empty() || (!all && open.size() < count);
                        }));
}

}  // namespace

namespace entry {

VkResult vkCreateFence(VkDevice device, const VkFenceCreateInfo* pCreateInfo,
                       const VkAllocationCallbacks* pAllocator, VkFence* pFence) {
  create_local<Fence>(as<Device>(device), pAllocator, pFence);
  if (pCreateInfo->flags & VK_FENCE_CREATE_SIGNALED_BIT) as<Fence>(*pFence).point.emplace();
  return VK_SUCCESS;
}

void vkDestroyFence(VkDevice device, VkFence fence, const VkAllocationCallbacks* /*pAllocator*/) {
  const OwnedObject doomed = take_for_destroy(as<Device>(device), fence, Fence::kType);
  if (doomed && static_cast<Fence&>(*doomed).shared)
    remote::vkrResetFence(device, doomed->id, VK_TRUE);
}

VkResult vkResetFences(VkDevice device, uint32_t fenceCount, const VkFence* pFences) {
  const auto& self = as<Device>(device);
  for (VkFence handle : std::span(pFences, fenceCount)) {
    auto& fence = as<Fence>(handle, self);
    if (fence.shared) remote::vkrResetFence(device, fence.id, VK_FALSE, Mode::kWait);
    const auto lock = self.session->monitor.lock();
    fence.point.reset();
  }
  return VK_SUCCESS;
}

VkResult vkGetFenceStatus(VkDevice device, VkFence fence) {
  const VkResult result = entry::vkWaitForFences(device, 1, &fence, VK_TRUE, 0);
  return result == VK_TIMEOUT ? VK_NOT_READY : result;
}

VkResult vkWaitForFences(VkDevice device, uint32_t fenceCount, const VkFence* pFences,
                         VkBool32 waitAll, uint64_t timeout) {
  const auto& self = as<Device>(device);
  // A fence that was seen signalled counts, even if another thread resets it meanwhile.
  std::vector<const Fence*> open;
  for (VkFence fence : std::span(pFences, fenceCount)) open.push_back(&as<Fence>(fence, self));
  if (std::ranges::any_of(open, [](const Fence* fence) { return fence->shared.load(); })) {
    return wait_by_polling(self, fenceCount, waitAll, timeout,
                           [&](uint32_t i) { return is_signalled(*open[i]); });
  }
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
  const bool done = self.submissions->wait(lock, timeout, ready, needed);
  lock.unlock();
  return result_of_wait(self, done);
}

VkResult vkGetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t* pValue) {
  const auto& self = as<Device>(device);
  *pValue = value_of(as<Semaphore>(semaphore, self));
  return result_of_wait(self, true);
}

VkResult vkWaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* pWaitInfo, uint64_t timeout) {
  const auto& self = as<Device>(device);
  std::vector<SemaphoreValue> wanted;
  for (uint32_t i = 0; i < pWaitInfo->semaphoreCount; ++i) {
    wanted.push_back(
        {as<Semaphore>(pWaitInfo->pSemaphores[i], self).counter, pWaitInfo->pValues[i]});
  }
  const bool any = (pWaitInfo->flags & VK_SEMAPHORE_WAIT_ANY_BIT) != 0 && !wanted.empty();
  const std::span handles(pWaitInfo->pSemaphores, pWaitInfo->semaphoreCount);
  // An export on another thread may come during the wait, and ends it.
  const auto any_shared = [&] {
    return self.shares && std::ranges::any_of(handles, [](VkSemaphore s) {
             return as<Semaphore>(s).shared.load();
           });
  };
  const auto ready = [&] {
    if (any_shared()) return true;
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
  const bool done = self.submissions->wait(lock, timeout, ready, needed);
  lock.unlock();
  if (!any_shared()) return result_of_wait(self, done);
  return wait_by_polling(self, pWaitInfo->semaphoreCount, !any, timeout, [&](uint32_t i) {
    return value_of(as<Semaphore>(handles[i])) >= wanted[i].value;
  });
}

VkResult vkSignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo* pSignalInfo) {
  auto& self = as<Device>(device);
  const auto counter = as<Semaphore>(pSignalInfo->semaphore, self).counter;
  publish_shared_memory(self);
  self.mirrors.upload(self.mirrors.lock());
  const VkResult result =
      remote::vkSignalSemaphore(device, pSignalInfo, self.shares ? Mode::kWait : Mode::kAsync);
  {
    // Only now, so that work which this releases is never assumed complete ahead of the signal.
    const auto lock = self.session->monitor.lock();
    self.submissions->signal({counter, pSignalInfo->value});
  }
  self.session->monitor.notify();
  self.session->connection.flush();
  return result;
}

}  // namespace entry
}  // namespace vkr::client
