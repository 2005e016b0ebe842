#pragma once

#include "client_icd/objects/device.h"
#include "client_icd/sync/event_state.h"

namespace vkr::client {

struct Event : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_EVENT;

  Event(Object& parent, const VkEventCreateInfo& info);
  ~Event() override;
  void attach() override;

  std::shared_ptr<EventState> state;  // Null if only the device uses the event.
};

}  // namespace vkr::client
