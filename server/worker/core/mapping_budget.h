#pragma once

#include <cstdint>

#include "server/worker/core/reporter.h"

namespace vkr::worker {

// The kernel limits how many mappings a process has (vm.max_map_count). Allocations take some, and
// with lavapipe each descriptor set does too, and drivers crash when they run out. So the client
// gets a credit of creations that surely fit, and waits for the answer to any beyond it.
class MappingBudget {
 public:
  explicit MappingBudget(Reporter& reporter) : reporter_(reporter) { count(); }

  // Counted from the session's start. 0 where the kernel does not tell.
  uint64_t credit() const { return credit_; }

  // Notes this many creations, and renews the credit in time. False if they may not fit.
  [[nodiscard]] bool take(uint64_t creations);

 private:
  void count();

  Reporter& reporter_;
  uint64_t taken_ = 0;
  uint64_t credit_ = 0;
  uint64_t next_count_ = UINT64_MAX;
};

}  // namespace vkr::worker
