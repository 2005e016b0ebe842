#include "client_icd/sync/workload.h"

#include <algorithm>

namespace vkr::client {
namespace {

constexpr size_t kSamplesOfAKind = 8;
constexpr size_t kMostKinds = 1024;

using Amounts = std::array<uint64_t, Workload::kAmounts>;

// How much longer work may take than a sample did, or nothing if the two are not alike.
std::optional<double> scale_between(const Amounts& sample, const Amounts& work) {
  // Amounts so small that their differences do not count.
  constexpr std::array<double, Workload::kAmounts> kSmall{8, 1024, 1, 1 << 18, 1 << 16, 4};
  double scale = 1;
  for (size_t i = 0; i < work.size(); ++i) {
    const double ratio =
        (static_cast<double>(work[i]) + kSmall[i]) / (static_cast<double>(sample[i]) + kSmall[i]);
    if (ratio < 0.5 || ratio > 1.25) return std::nullopt;
    scale = std::max(scale, ratio);
  }
  return scale;
}

}  // namespace

void Workload::add(const Workload& other) {
  kind += other.kind;
  for (size_t i = 0; i < amounts.size(); ++i) amounts[i] += other.amounts[i];
  open_ended = open_ended || other.open_ended;
}

void WorkTimes::add(const Workload& work, Clock::duration time) {
  if (work.open_ended) return;
  if (by_kind_.size() >= kMostKinds && !by_kind_.contains(work.kind)) by_kind_.clear();
  std::vector<Sample>& samples = by_kind_[work.kind];
  if (samples.size() == kSamplesOfAKind) samples.erase(samples.begin());
  samples.push_back({work.amounts, time});
}

// The median forgets a first run that compiled shaders. The newest follows work that slows down.
std::optional<Clock::duration> WorkTimes::estimate(const Workload& work) const {
  const auto samples = by_kind_.find(work.kind);
  if (work.open_ended || samples == by_kind_.end()) return std::nullopt;
  std::array<Clock::duration, kSamplesOfAKind> times{};
  size_t count = 0;
  for (const Sample& sample : samples->second) {
    if (const auto scale = scale_between(sample.amounts, work.amounts)) {
      times[count++] = std::chrono::duration_cast<Clock::duration>(sample.time * *scale);
    }
  }
  if (count == 0) return std::nullopt;
  const Clock::duration newest = times[count - 1];
  std::nth_element(times.begin(), times.begin() + count / 2, times.begin() + count);
  return std::max(newest, times[count / 2]);
}

}  // namespace vkr::client
