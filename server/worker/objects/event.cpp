#include "server/worker/objects/event.h"

#include "common/wire/limits.h"

namespace vkr::worker {

VkResult Event::change_by_host(bool set) {
  if (device_only) throw ProtocolError("the event is for the device only");
  const std::lock_guard lock(mutex_);
  known_set_ = set;
  ++host_changes_;
  const auto change = set ? device->vk.vkSetEvent : device->vk.vkResetEvent;
  return change(device->as<VkDevice>(), as<VkEvent>());
}

bool Event::is_set() const {
  const VkResult status = device->vk.vkGetEventStatus(device->as<VkDevice>(), as<VkEvent>());
  check(status);
  return status == VK_EVENT_SET;
}

std::optional<pb::EventState> Event::poll() {
  if (device_only) return std::nullopt;
  const std::lock_guard lock(mutex_);
  const bool set = is_set();
  if (std::exchange(known_set_, set) == set) return std::nullopt;
  pb::EventState state;
  state.set_event(id);
  state.set_host_changes(host_changes_);
  state.set_set(set);
  return state;
}

}  // namespace vkr::worker
