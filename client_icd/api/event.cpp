#include "client_icd/objects/event.h"

#include "client_icd/objects/sharing.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

EventState& state_of(const Device& device, VkEvent event) {
  const auto& state = as<Event>(event, device).state;
  if (!state) throw Refusal("the event was created with VK_EVENT_CREATE_DEVICE_ONLY_BIT");
  return *state;
}

VkResult change(VkDevice handle, VkEvent event, bool set) {
  auto& device = as<Device>(handle);
  EventState& state = state_of(device, event);
  if (set) {
    publish_shared_memory(device);
    device.mirrors.upload(device.mirrors.lock());
  }
  {
    const auto lock = device.session->monitor.lock();
    state.set = set;
    ++state.host_changes;
  }
  const VkResult result =
      set ? remote::vkSetEvent(handle, event) : remote::vkResetEvent(handle, event);
  if (set) device.session->connection.flush();
  return result;
}

}  // namespace

namespace entry {

VkResult vkSetEvent(VkDevice device, VkEvent event) { return change(device, event, true); }

VkResult vkResetEvent(VkDevice device, VkEvent event) { return change(device, event, false); }

VkResult vkGetEventStatus(VkDevice device, VkEvent event) {
  const auto& self = as<Device>(device);
  const EventState& state = state_of(self, event);
  auto lock = self.session->monitor.lock();
  self.session->throw_if_lost();
  if (self.submissions->any_pending([](const Submission& s) { return s.changes_events; })) {
    self.submissions->wait_for_truth(lock);
  }
  return state.set ? VK_EVENT_SET : VK_EVENT_RESET;
}

}  // namespace entry
}  // namespace vkr::client
