#pragma once

#include <optional>

#include "server/worker/objects/device.h"

namespace vkr::worker {

struct Event : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_EVENT;

  VkResult change_by_host(bool set);

  bool is_set() const;

  // The state, if the device has changed it since the client last knew.
  std::optional<pb::EventState> poll();

  bool device_only = false;

 private:
  std::mutex mutex_;
  bool known_set_ = false;
  uint64_t host_changes_ = 0;
};

}  // namespace vkr::worker
