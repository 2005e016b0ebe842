#pragma once

#include "client_icd/connection/push_router.h"

namespace vkr::client {

// The monitor's lock guards it.
struct EventState : PushTarget {
  // A push that crossed a change by the host is out of date.
  void take_event_state(const pb::EventState& pushed) override {
    if (pushed.host_changes() == host_changes) set = pushed.set();
  }

  bool set = false;
  uint64_t host_changes = 0;
};

}  // namespace vkr::client
