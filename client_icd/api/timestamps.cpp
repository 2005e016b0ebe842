// Calibrated timestamps. The device's clock is read on the server, and the host's here, so the
// deviation includes the round trip.
#include <ctime>

#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

uint64_t read_clock(VkTimeDomainKHR domain) {
  timespec now{};
  clock_gettime(
      domain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR ? CLOCK_MONOTONIC_RAW : CLOCK_MONOTONIC,
      &now);
  return uint64_t{1'000'000'000} * now.tv_sec + now.tv_nsec;
}

}  // namespace

namespace entry {

VkResult vkGetPhysicalDeviceCalibrateableTimeDomainsKHR(VkPhysicalDevice physicalDevice,
                                                        uint32_t* pTimeDomainCount,
                                                        VkTimeDomainKHR* pTimeDomains) {
  std::vector<VkTimeDomainKHR> domains(16);
  auto count = static_cast<uint32_t>(domains.size());
  const VkResult result = remote::vkGetPhysicalDeviceCalibrateableTimeDomainsKHR(
      physicalDevice, &count, domains.data());
  if (result < VK_SUCCESS) return result;
  domains.resize(count);
  std::erase_if(domains,
                [](VkTimeDomainKHR domain) { return domain != VK_TIME_DOMAIN_DEVICE_KHR; });
  domains.push_back(VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR);
  domains.push_back(VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR);
  return enumerate(domains, pTimeDomainCount, pTimeDomains);
}

VkResult vkGetCalibratedTimestampsKHR(VkDevice device, uint32_t timestampCount,
                                      const VkCalibratedTimestampInfoKHR* pTimestampInfos,
                                      uint64_t* pTimestamps, uint64_t* pMaxDeviation) {
  const uint64_t start = read_clock(VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR);
  uint64_t device_deviation = 0;
  for (uint32_t i = 0; i < timestampCount; ++i) {
    if (pTimestampInfos[i].timeDomain != VK_TIME_DOMAIN_DEVICE_KHR) {
      pTimestamps[i] = read_clock(pTimestampInfos[i].timeDomain);
      continue;
    }
    const VkResult result = remote::vkGetCalibratedTimestampsKHR(
        device, 1, pTimestampInfos + i, pTimestamps + i, &device_deviation);
    if (result != VK_SUCCESS) return result;
  }
  *pMaxDeviation =
      read_clock(VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR) - start + device_deviation + 1;
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
