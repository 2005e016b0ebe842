#pragma once

#include "server/front/sessions/gpu_shares.h"
#include "server/front/sessions/member.h"

namespace vkr::front {

// Measures sessions' GPU time, and holds users to their shares. Vulkan does not say whose work a
// GPU is running, so the sessions that have work in its driver at one time split that time evenly.
class GpuAccounts {
 public:
  void sample(Members& members, uint32_t gpu_count);

  std::chrono::nanoseconds busy_time(uint32_t gpu) const {
    return gpu < gpus_.size() ? gpus_[gpu].busy : std::chrono::nanoseconds();
  }
  const std::map<std::string, std::chrono::nanoseconds>& by_user() const { return by_user_; }

 private:
  struct Gpu {
    GpuShares shares;
    std::chrono::nanoseconds busy{};
  };

  void sample_gpu(uint32_t index, Members& members, Clock::time_point now);

  Clock::time_point last_sample_ = Clock::now();
  std::array<Gpu, SessionPage::kMostGpus> gpus_;
  std::map<std::string, std::chrono::nanoseconds> by_user_;
};

}  // namespace vkr::front
