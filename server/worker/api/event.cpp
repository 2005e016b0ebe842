#include "server/worker/objects/event.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {

VkResult custom::vkCreateEvent(Call& call, VkDevice device, const VkEventCreateInfo* pCreateInfo,
                               const VkAllocationCallbacks* pAllocator, VkEvent* pEvent) {
  const VkResult result = call.driver().vkCreateEvent(device, pCreateInfo, pAllocator, pEvent);
  auto event = std::make_shared<Event>();
  event->device_only = (pCreateInfo->flags & VK_EVENT_CREATE_DEVICE_ONLY_BIT) != 0;
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pEvent), event);
  return result;
}

VkResult custom::vkSetEvent(Call& call, VkDevice /*device*/, VkEvent /*event*/) {
  const VkResult result = call.object<Event>().change_by_host(true);
  call.device().scheduler.release();
  return result;
}

VkResult custom::vkResetEvent(Call& call, VkDevice /*device*/, VkEvent /*event*/) {
  return call.object<Event>().change_by_host(false);
}

}  // namespace vkr::worker
