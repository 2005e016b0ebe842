#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

// The session's lock guards it.
struct EventState : Listener {
  // A push that crossed a change by the host is out of date.
  void take(const pb::EventState& pushed) {
    if (pushed.host_changes() == host_changes) set = pushed.set();
  }

  bool set = false;
  uint64_t host_changes = 0;
};

struct Event : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_EVENT;

  Event(Object& parent, const VkEventCreateInfo& info);
  ~Event() override;
  void attach() override;

  std::shared_ptr<EventState> state;  // Null if only the device uses the event.
};

}  // namespace vkr::client
