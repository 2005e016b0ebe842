#include "server/front/sessions/gpu_shares.h"

#include <algorithm>

namespace vkr::front {
namespace {

// With less than this, a user is being served at once, and to hold others would idle the GPU.
constexpr double kBusyEnoughToWait = 0.25;
constexpr double kMostCreditSeconds = 0.1;
constexpr double kMostDebtSeconds = 60;

bool wants_gpu(const GpuShares::Demand& demand) {
  return demand.waiting || demand.busy >= kBusyEnoughToWait;
}

}  // namespace

void GpuShares::update(const std::map<std::string, Demand>& demands, double seconds) {
  std::erase_if(accounts_, [&](const auto& entry) { return !demands.contains(entry.first); });
  double given = 0;
  int contenders = 0;
  for (const auto& [user, demand] : demands) {
    given += demand.seconds;
    contenders += wants_gpu(demand) ? 1 : 0;
  }
  double least = kMostDebtSeconds;  // Among the contenders.
  for (const auto& [user, demand] : demands) {
    double& debt = accounts_[user].debt;
    const bool contested = contenders > (wants_gpu(demand) ? 1 : 0);
    if (demand.share == 0) {
      debt = 0;
    } else if (contested) {
      debt = std::clamp(debt + demand.seconds - demand.share * given, -kMostCreditSeconds,
                        kMostDebtSeconds);
    } else if (debt > 0) {
      debt = std::max(0.0, debt - seconds);
    }
    if (wants_gpu(demand)) least = std::min(least, debt);
  }
  // Where the shares add up to less than the whole, everybody gets some of the rest for nothing.
  const double forgiven = contenders > 1 ? std::max(least, 0.0) : 0;
  for (const auto& [user, demand] : demands) {
    Account& account = accounts_[user];
    account.held = account.debt > std::max(least, 0.0);
    if (wants_gpu(demand)) account.debt -= forgiven;
  }
}

bool GpuShares::holds(const std::string& user) const {
  const auto found = accounts_.find(user);
  return found != accounts_.end() && found->second.held;
}

}  // namespace vkr::front
