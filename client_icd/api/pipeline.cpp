#include <vector>

#include "client_icd/core/enumerate.h"
#include "generated/client_calls.h"

namespace vkr::client::entry {

// Both calls of the two-call idiom ask the same question, which the answer cache knows again.
VkResult vkGetPipelineExecutableStatisticsKHR(VkDevice device,
                                              const VkPipelineExecutableInfoKHR* pExecutableInfo,
                                              uint32_t* pStatisticCount,
                                              VkPipelineExecutableStatisticKHR* pStatistics) {
  uint32_t count = 128;
  std::vector<VkPipelineExecutableStatisticKHR> all(
      count, {VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR});
  if (remote::vkGetPipelineExecutableStatisticsKHR(device, pExecutableInfo, &count, all.data()) !=
      VK_SUCCESS) {
    return remote::vkGetPipelineExecutableStatisticsKHR(device, pExecutableInfo, pStatisticCount,
                                                        pStatistics);
  }
  all.resize(count);
  return enumerate(all, pStatisticCount, pStatistics, [](auto from, auto& to) {
    from.pNext = to.pNext;
    to = from;
  });
}

}  // namespace vkr::client::entry
