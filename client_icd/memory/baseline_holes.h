#pragma once

#include <vector>

#include "common/base/range.h"

namespace vkr::client {

// The parts of a large mirror for which no baseline is kept, so that data which is written once
// takes no second copy. A hole's pages are protected, and the device does not write them: until
// they count as written, they are their own baseline.
class BaselineHoles {
 public:
  // The whole groups of a range, if they are many and have never been a hole. Else an empty range.
  Range fitting(Range range) const;

  void add(Range hole);
  bool has(uint64_t group) const {
    return group < groups_.size() && groups_[group] == State::kHole;
  }

  // Removes the groups that touch a range, and returns them in order.
  std::vector<Range> take(Range range);

 private:
  enum class State : uint8_t { kNever, kHole, kFilled };
  std::vector<State> groups_;
};

}  // namespace vkr::client
