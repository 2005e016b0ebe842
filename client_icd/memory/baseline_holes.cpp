#include "client_icd/memory/baseline_holes.h"

#include "client_icd/memory/page_groups.h"

namespace vkr::client {

Range BaselineHoles::fitting(Range range) const {
  constexpr uint64_t kSmallestHole = uint64_t{1} << 20;
  const Range hole{(range.begin + kGroupBytes - 1) / kGroupBytes * kGroupBytes,
                   range.end / kGroupBytes * kGroupBytes};
  bool fits = hole.size() >= kSmallestHole;
  for_each_group(hole, [&](uint64_t index, Range /*group*/) {
    fits = fits && (index >= groups_.size() || groups_[index] == State::kNever);
  });
  return fits ? hole : Range{};
}

void BaselineHoles::add(Range hole) {
  groups_.resize(std::max<size_t>(groups_.size(), hole.end / kGroupBytes));
  for_each_group(hole, [&](uint64_t index, Range /*group*/) { groups_[index] = State::kHole; });
}

std::vector<Range> BaselineHoles::take(Range range) {
  std::vector<Range> taken;
  range.end = std::min(range.end, groups_.size() * kGroupBytes);
  for_each_group(range, [&](uint64_t index, Range /*group*/) {
    if (groups_[index] != State::kHole) return;
    groups_[index] = State::kFilled;
    const uint64_t begin = index * kGroupBytes;
    if (taken.empty() || taken.back().end != begin) taken.push_back({begin, begin});
    taken.back().end += kGroupBytes;
  });
  return taken;
}

}  // namespace vkr::client
