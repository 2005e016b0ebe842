#pragma once

#include <map>
#include <string>

namespace vkr::front {

// Decides whose new work one GPU holds back. A user runs up a debt for time beyond their share
// while others want the GPU, and is held while they owe more than one of those others. So somebody
// who has work is always free to run.
class GpuShares {
 public:
  // One user, in one interval.
  struct Demand {
    double share = 0;      // 0 for no limit.
    double busy = 0;       // The part of the interval in which they had work in the driver.
    double seconds = 0;    // The GPU time that they got.
    bool waiting = false;  // They have work that is held.
  };

  void update(const std::map<std::string, Demand>& demands, double seconds);
  bool holds(const std::string& user) const;

 private:
  struct Account {
    double debt = 0;  // In seconds.
    bool held = false;
  };
  std::map<std::string, Account> accounts_;
};

}  // namespace vkr::front
