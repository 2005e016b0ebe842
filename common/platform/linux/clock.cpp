#include <array>
#include <ctime>

#include "common/platform/clock.h"

namespace vkr {

std::span<const VkTimeDomainKHR> host_time_domains() {
  static constexpr std::array kDomains{VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR,
                                       VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR};
  return kDomains;
}

uint64_t read_host_clock(VkTimeDomainKHR domain) {
  timespec now{};
  clock_gettime(
      domain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR ? CLOCK_MONOTONIC_RAW : CLOCK_MONOTONIC,
      &now);
  return uint64_t{1'000'000'000} * now.tv_sec + now.tv_nsec;
}

}  // namespace vkr
