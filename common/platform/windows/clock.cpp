#include "common/platform/clock.h"

#include <windows.h>

#include <array>

namespace vkr {

std::span<const VkTimeDomainKHR> host_time_domains() {
  static constexpr std::array kDomains{VK_TIME_DOMAIN_QUERY_PERFORMANCE_COUNTER_KHR};
  return kDomains;
}

uint64_t read_host_clock(VkTimeDomainKHR /*domain*/) {
  LARGE_INTEGER ticks{};
  QueryPerformanceCounter(&ticks);
  return ticks.QuadPart;
}

}  // namespace vkr
