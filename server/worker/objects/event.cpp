#include "server/worker/objects/event.h"

#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {

VkResult Event::change_by_host(bool set) {
  if (device_only) throw ProtocolError("the event is for the device only");
  const std::lock_guard lock(mutex_);
  known_set_ = set;
  ++host_changes_;
  const auto change = set ? device->vk.vkSetEvent : device->vk.vkResetEvent;
  return change(device->as<VkDevice>(), as<VkEvent>());
}

std::optional<pb::EventState> Event::poll() {
  if (device_only) return std::nullopt;
  const std::lock_guard lock(mutex_);
  const VkResult status = device->vk.vkGetEventStatus(device->as<VkDevice>(), as<VkEvent>());
  check(status);
  const bool set = status == VK_EVENT_SET;
  if (std::exchange(known_set_, set) == set) return std::nullopt;
  pb::EventState state;
  state.set_event(id);
  state.set_host_changes(host_changes_);
  state.set_set(set);
  return state;
}

VkResult custom::vkCreateEvent(Call& call, VkDevice device, const VkEventCreateInfo* pCreateInfo,
                               const VkAllocationCallbacks* pAllocator, VkEvent* pEvent) {
  const VkResult result = call.driver().vkCreateEvent(device, pCreateInfo, pAllocator, pEvent);
  auto event = std::make_shared<Event>();
  event->device_only = (pCreateInfo->flags & VK_EVENT_CREATE_DEVICE_ONLY_BIT) != 0;
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pEvent), event);
  return result;
}

VkResult custom::vkSetEvent(Call& call, VkDevice /*device*/, VkEvent /*event*/) {
  return call.object<Event>().change_by_host(true);
}

VkResult custom::vkResetEvent(Call& call, VkDevice /*device*/, VkEvent /*event*/) {
  return call.object<Event>().change_by_host(false);
}

}  // namespace vkr::worker
