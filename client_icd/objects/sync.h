#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

// The server has no counterpart, unless it is shared. The monitor's lock guards `point`.
struct Fence : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_FENCE;

  bool signalled() const { return point && point->visible(); }

  // Empty until it is submitted. A point with no timeline is signalled at once.
  std::optional<SyncPoint> point;

  std::atomic<bool> shared = false;  // Then only the server knows its state.
};

// The monitor's lock guards its counts.
struct Semaphore : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SEMAPHORE;

  Semaphore(Object& parent, const VkSemaphoreCreateInfo& info);

  bool timeline = false;
  std::atomic<bool> shared =
      false;  // Then only the server knows its state, and `counter` holds nothing up.
  const std::shared_ptr<uint64_t> counter = std::make_shared<uint64_t>(0);
  uint64_t signals_submitted = 0;  // Of a binary one.
  // A binary one that the client has signalled. The next queue to wait for it signals it first.
  bool signalled_by_client = false;
};

}  // namespace vkr::client
