// Acquiring and presenting, which ask the server nothing.
#include "client_icd/core/chained.h"
#include "client_icd/objects/queue.h"
#include "client_icd/objects/sync.h"
#include "client_icd/wsi/swapchain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// The one that was presented longest ago, or null if the program holds them all.
Swapchain::Slot* next_slot(Swapchain& swapchain) {
  Swapchain::Slot* oldest = nullptr;
  for (Swapchain::Slot& slot : swapchain.slots) {
    if (!slot.acquired && (!oldest || slot.number < oldest->number)) oldest = &slot;
  }
  return oldest;
}

// The read-back ends in a barrier, which holds back all later work on its own queue. Only work on
// another queue could overtake it.
bool wait_for_read_back(const Device& device, SyncPoint read_back, uint64_t timeout) {
  if (device.queues.size() == 1) return true;
  auto lock = device.session->monitor.lock();
  return device.submissions->wait(
      lock, timeout, [&] { return read_back.visible(); }, [&] { return std::vector{read_back}; });
}

void signal_at(const Device& device, VkFence handle, SyncPoint point) {
  if (!handle) return;
  auto& fence = as<Fence>(handle, device);
  if (fence.shared) {
    Queue& queue = device.queue_of(point);
    queue.enqueue_signal(fence);
    return queue.send_enqueued();
  }
  const auto lock = device.session->monitor.lock();
  fence.point = point;
  device.session->monitor.notify();
}

// Both signals mean that the image's last frame has run. The semaphore's goes on a queue later on,
// which puts it behind the read-back.
void signal_acquired(const Device& device, const Swapchain::Slot& slot, VkSemaphore semaphore,
                     VkFence fence) {
  signal_at(device, fence, slot.read_back);
  const auto lock = device.session->monitor.lock();
  if (semaphore) as<Semaphore>(semaphore, device).signalled_by_client = true;
}

void note_present_id(Swapchain& swapchain, uint64_t id, SyncPoint read_back) {
  const auto lock = swapchain.session->monitor.lock();
  auto& presents = swapchain.identified;
  for (; !presents.empty() && presents.front().second.visible(); presents.pop_front())
    swapchain.last_complete_id = presents.front().first;
  presents.emplace_back(id, read_back);
}

// Where a frame cannot be shown later than its present, the present waits for it.
void commit_when_shown(Swapchain& swapchain) {
  constexpr auto kLongestWait = std::chrono::seconds(1);
  const auto start = Clock::now();
  swapchain.display->wait_until_idle(start + kLongestWait);
  swapchain.session->monitor.count_round_trip(start);
  swapchain.display->commit();
}

// The specification ranks the results of a present to several swapchains.
VkResult worse(VkResult one, VkResult other) {
  for (const VkResult result : {VK_ERROR_DEVICE_LOST, VK_ERROR_SURFACE_LOST_KHR,
                                VK_ERROR_OUT_OF_DATE_KHR, VK_ERROR_OUT_OF_HOST_MEMORY}) {
    if (one == result || other == result) return result;
  }
  return std::max(one, other);
}

// One swapchain's part of a present. The first part waits for the semaphores, even if it shows
// nothing, and the later ones follow it on the queue.
VkResult present_part(Queue& queue, const VkPresentInfoKHR& info, uint32_t part) {
  auto& swapchain = as<Swapchain>(info.pSwapchains[part], queue);
  Swapchain::Slot& slot = swapchain.acquired_slot(info.pImageIndices[part]);
  const auto* ids = chained<VkPresentIdKHR>(info.pNext, VK_STRUCTURE_TYPE_PRESENT_ID_KHR);
  const auto* modes = chained<VkSwapchainPresentModeInfoEXT>(
      info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_MODE_INFO_EXT);
  const auto* fences = chained<VkSwapchainPresentFenceInfoEXT>(
      info.pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT);
  if (modes) swapchain.mode = modes->pPresentModes[part];

  const VkResult status = swapchain.status();
  VkrPresentInfo request{.waitSemaphoreCount = part == 0 ? info.waitSemaphoreCount : 0,
                         .pWaitSemaphores = info.pWaitSemaphores,
                         .swapchain = info.pSwapchains[part],
                         .droppable = droppable(swapchain.mode)};
  const uint64_t id = ids && ids->pPresentIds ? ids->pPresentIds[part] : 0;
  if (status >= VK_SUCCESS && !swapchain.display->shows_at_commit()) swapchain.display->commit();
  Batch batch{.work = {.kind = swapchain.id}};
  for (VkSemaphore semaphore : std::span(info.pWaitSemaphores, request.waitSemaphoreCount)) {
    batch.waits.push_back({semaphore, 0});
  }
  slot.read_back = queue.enqueue(queue.device->mirrors.lock(), batch, [&] {
    if (status >= VK_SUCCESS) {
      slot.number = swapchain.display->add_present(swapchain.mode, id);
      request.image = slot.image;
      ++queue.session->stats.frames;
    }
    return remote::vkrPresent(queue.handle<VkQueue>(), &request, Mode::kPost);
  });
  slot.acquired = false;

  if (id != 0) note_present_id(swapchain, id, slot.read_back);
  if (fences) signal_at(*queue.device, fences->pFences[part], slot.read_back);
  return status;
}

}  // namespace

namespace entry {

VkResult vkAcquireNextImageKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t timeout,
                               VkSemaphore semaphore, VkFence fence, uint32_t* pImageIndex) {
  const auto& owner = as<Device>(device);
  auto& self = as<Swapchain>(swapchain, owner);
  owner.session->throw_if_lost();
  if (self.surface_state->current_swapchain != self.id) return VK_ERROR_OUT_OF_DATE_KHR;

  Swapchain::Slot* slot = next_slot(self);
  const Clock::time_point deadline = deadline_after(timeout);
  const bool ready = slot && wait_for_read_back(owner, slot->read_back, timeout) &&
                     self.display->wait_for_room(deadline) == VK_SUCCESS;
  const VkResult status = self.status();
  if (status < VK_SUCCESS) return status;
  if (!ready) return timeout == 0 ? VK_NOT_READY : VK_TIMEOUT;

  signal_acquired(owner, *slot, semaphore, fence);
  slot->acquired = true;
  *pImageIndex = static_cast<uint32_t>(slot - self.slots.data());
  return status;
}

VkResult vkAcquireNextImage2KHR(VkDevice device, const VkAcquireNextImageInfoKHR* pAcquireInfo,
                                uint32_t* pImageIndex) {
  return entry::vkAcquireNextImageKHR(device, pAcquireInfo->swapchain, pAcquireInfo->timeout,
                                      pAcquireInfo->semaphore, pAcquireInfo->fence, pImageIndex);
}

VkResult vkReleaseSwapchainImagesEXT(VkDevice device,
                                     const VkReleaseSwapchainImagesInfoEXT* pReleaseInfo) {
  auto& self = as<Swapchain>(pReleaseInfo->swapchain, as<Device>(device));
  for (const uint32_t index :
       std::span(pReleaseInfo->pImageIndices, pReleaseInfo->imageIndexCount)) {
    self.acquired_slot(index).acquired = false;
  }
  return VK_SUCCESS;
}

// The regions of an incremental present are only a hint. The encoder finds the changes by itself.
VkResult vkQueuePresentKHR(VkQueue queue, const VkPresentInfoKHR* pPresentInfo) {
  auto& self = as<Queue>(queue);
  VkResult overall = VK_SUCCESS;
  for (uint32_t part = 0; part < pPresentInfo->swapchainCount; ++part) {
    const VkResult result = present_part(self, *pPresentInfo, part);
    if (pPresentInfo->pResults) pPresentInfo->pResults[part] = result;
    overall = worse(overall, result);
  }
  self.device->presented = true;
  self.send_enqueued();
  for (VkSwapchainKHR handle : std::span(pPresentInfo->pSwapchains, pPresentInfo->swapchainCount)) {
    auto& swapchain = as<Swapchain>(handle);
    if (swapchain.display->shows_at_commit() && swapchain.display->status() == VK_SUCCESS)
      commit_when_shown(swapchain);
  }
  return overall;
}

VkResult vkWaitForPresentKHR(VkDevice device, VkSwapchainKHR swapchain, uint64_t presentId,
                             uint64_t timeout) {
  const auto& self = as<Swapchain>(swapchain, as<Device>(device));
  self.session->throw_if_lost();
  const Clock::time_point deadline = deadline_after(timeout);
  const VkResult result = self.display->wait_for_id(presentId, deadline);
  if (result != VK_SUCCESS) return result;

  // A frame can overtake the report of the work that made it.
  auto lock = self.session->monitor.lock();
  if (presentId <= self.last_complete_id) return VK_SUCCESS;
  const auto present = std::ranges::find_if(
      self.identified, [&](const auto& entry) { return entry.first >= presentId; });
  const SyncPoint read_back = present == self.identified.end() ? SyncPoint{} : present->second;
  return self.session->monitor.wait(lock, deadline, [&] { return read_back.visible(); })
             ? VK_SUCCESS
             : VK_TIMEOUT;
}

}  // namespace entry
}  // namespace vkr::client
