// Calibrated timestamps. The device's clock is read on the server, and the host's here, so the
// deviation includes the round trip.

#include "client_icd/core/enumerate.h"
#include "client_icd/objects/device.h"
#include "common/platform/clock.h"
#include "generated/client_calls.h"

namespace vkr::client {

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
  domains.insert(domains.end(), host_time_domains().begin(), host_time_domains().end());
  return enumerate(domains, pTimeDomainCount, pTimeDomains);
}

VkResult vkGetCalibratedTimestampsKHR(VkDevice device, uint32_t timestampCount,
                                      const VkCalibratedTimestampInfoKHR* pTimestampInfos,
                                      uint64_t* pTimestamps, uint64_t* pMaxDeviation) {
  const auto start = Clock::now();  // A host domain need not count nanoseconds.
  uint64_t device_deviation = 0;
  for (uint32_t i = 0; i < timestampCount; ++i) {
    if (pTimestampInfos[i].timeDomain != VK_TIME_DOMAIN_DEVICE_KHR) {
      pTimestamps[i] = read_host_clock(pTimestampInfos[i].timeDomain);
      continue;
    }
    const VkResult result = remote::vkGetCalibratedTimestampsKHR(
        device, 1, pTimestampInfos + i, pTimestamps + i, &device_deviation);
    if (result != VK_SUCCESS) return result;
  }
  *pMaxDeviation = std::chrono::nanoseconds(Clock::now() - start).count() + device_deviation + 1;
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
