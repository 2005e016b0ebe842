#pragma once

#include "server/worker/objects/object.h"

namespace vkr::worker {

// Only the call stream uses these members.
struct Semaphore : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SEMAPHORE;

  bool timeline = false;
  std::atomic<bool> shared = false;  // Another session may signal it.

  // What it will reach with no further call. A binary one counts its signals.
  uint64_t promised = 0;
  uint64_t signals_submitted = 0;
};

struct SemaphoreUse {
  std::shared_ptr<Semaphore> semaphore;
  uint64_t value;
};

}  // namespace vkr::worker
