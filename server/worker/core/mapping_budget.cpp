#include "server/worker/core/mapping_budget.h"

#include <algorithm>
#include <fstream>
#include <iterator>

namespace vkr::worker {

void MappingBudget::count() {
  constexpr uint64_t kForAllElse = 4096;
  constexpr uint64_t kMappingsEach = 2;
  uint64_t most = 0;
  std::ifstream maps("/proc/self/maps");
  if (!(std::ifstream("/proc/sys/vm/max_map_count") >> most) || !maps) {
    credit_ = credit_ == 0 ? 0 : UINT64_MAX;
    next_count_ = UINT64_MAX;
    return;
  }
  const uint64_t used = kForAllElse + std::count(std::istreambuf_iterator(maps), {}, '\n');
  const uint64_t room = (most - std::min(most, used)) / kMappingsEach;
  credit_ = std::max<uint64_t>(taken_ + room, 1);
  next_count_ = taken_ + room / 2;
}

bool MappingBudget::take(uint64_t creations) {
  if (taken_ + creations > next_count_) {
    count();
    pb::ServerMessage message;
    message.set_creation_credit(credit_);
    reporter_.send_aside(message);
  }
  taken_ += creations;
  return credit_ == 0 || taken_ <= credit_;
}

}  // namespace vkr::worker
