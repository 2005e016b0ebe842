#include "client_icd/objects/all.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

VkrPipelineSource source_of(const VkPipelineCreateInfoKHR* info) {
  const void* chain = info ? info->pNext : nullptr;
  return {find_in_chain<VkGraphicsPipelineCreateInfo>(chain),
          find_in_chain<VkComputePipelineCreateInfo>(chain),
          find_in_chain<VkRayTracingPipelineCreateInfoKHR>(chain)};
}

}  // namespace

namespace entry {

VkResult vkCreatePipelineBinariesKHR(VkDevice device,
                                     const VkPipelineBinaryCreateInfoKHR* pCreateInfo,
                                     const VkAllocationCallbacks* pAllocator,
                                     VkPipelineBinaryHandlesInfoKHR* pBinaries) {
  std::vector<VkrBinaryData> data;
  const VkPipelineBinaryKeysAndDataKHR* given = pCreateInfo->pKeysAndDataInfo;
  for (uint32_t i = 0; given && i < given->binaryCount; ++i) {
    data.push_back({given->pPipelineBinaryKeys[i], given->pPipelineBinaryData[i].dataSize,
                    given->pPipelineBinaryData[i].pData});
  }
  const VkrBinarySource source{static_cast<uint32_t>(data.size()), data.data(),
                               pCreateInfo->pipeline, source_of(pCreateInfo->pPipelineCreateInfo)};
  uint32_t& count = pBinaries->pipelineBinaryCount;
  if (!pBinaries->pPipelineBinaries)
    return remote::vkrCountPipelineBinaries(device, &source, &count);

  // The client cannot see a binary's code, so a shader of it may store anywhere.
  if (given || pCreateInfo->pPipelineCreateInfo)
    as<Device>(device).implicit_writes.shaders_use_addresses = true;
  const std::span handles(pBinaries->pPipelineBinaries, count);
  const VkResult result =
      remote::vkrCreatePipelineBinaries(device, &source, count, pAllocator, handles.data());
  if (result >= VK_SUCCESS)
    count =
        static_cast<uint32_t>(std::ranges::find(handles, VkPipelineBinaryKHR{}) - handles.begin());
  return result;
}

VkResult vkGetPipelineKeyKHR(VkDevice device, const VkPipelineCreateInfoKHR* pPipelineCreateInfo,
                             VkPipelineBinaryKeyKHR* pPipelineKey) {
  const VkrPipelineSource source = source_of(pPipelineCreateInfo);
  return remote::vkrGetPipelineKey(device, &source, pPipelineKey);
}

}  // namespace entry

}  // namespace vkr::client
