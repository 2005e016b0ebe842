#include "server/front/sessions/gpu_accounts.h"

#include <algorithm>

namespace vkr::front {

void GpuAccounts::sample_gpu(uint32_t index, Members& members, Clock::time_point now) {
  using Seconds = std::chrono::duration<double>;
  const std::chrono::nanoseconds interval = now - last_sample_;
  std::vector<std::pair<Member*, double>> loads;
  double sum = 0;
  for (auto& [key, member] : members) {
    if (!member.working()) continue;
    const uint64_t total = member.page->gpus[index].busy_total(SessionPage::time_of(now));
    const auto added = static_cast<int64_t>(total - std::exchange(member.busy_seen[index], total));
    const double load =
        std::clamp(static_cast<double>(added) / static_cast<double>(interval.count()), 0.0, 1.0);
    if (load > 0) member.last_gpu_work = now;
    loads.emplace_back(&member, load);
    sum += load;
  }

  std::map<std::string, GpuShares::Demand> demands;
  for (const auto& [member, load] : loads) {
    const auto time = std::chrono::duration_cast<std::chrono::nanoseconds>(
        interval * (load / std::max(sum, 1.0)));
    member->gpu_time += time;
    by_user_[member->owner.user] += time;
    gpus_[index].busy += time;
    GpuShares::Demand& demand = demands[member->owner.user];
    demand.share = member->policy.gpu_share;
    demand.busy += load;
    demand.seconds += Seconds(time).count();
    demand.waiting |= member->page->gpus[index].waiting != 0;
  }
  GpuShares& shares = gpus_[index].shares;
  shares.update(demands, Seconds(interval).count());
  for (const auto& [member, load] : loads)
    member->page->gpus[index].held = shares.holds(member->owner.user) ? 1 : 0;
}

void GpuAccounts::sample(Members& members, uint32_t gpu_count) {
  const auto now = Clock::now();
  if (now == last_sample_) return;
  for (uint32_t index = 0; index < std::min(gpu_count, SessionPage::kMostGpus); ++index)
    sample_gpu(index, members, now);
  last_sample_ = now;
}

}  // namespace vkr::front
