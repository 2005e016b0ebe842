#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {
namespace {

VkPipelineCreateInfoKHR info_of(const VkrPipelineSource& source) {
  const void* one = source.pGraphics;
  if (!one) one = source.pCompute;
  if (!one) one = source.pRayTracing;
  return {VK_STRUCTURE_TYPE_PIPELINE_CREATE_INFO_KHR, const_cast<void*>(one)};
}

VkResult create_binaries(Call& call, const VkrBinarySource& source, uint32_t& count,
                         VkPipelineBinaryKHR* binaries) {
  std::vector<VkPipelineBinaryKeyKHR> keys;
  std::vector<VkPipelineBinaryDataKHR> data;
  for (const VkrBinaryData& one : std::span(source.pData, source.dataCount)) {
    if (one.key.keySize > sizeof(one.key.key))
      throw ProtocolError("a pipeline binary's key is too long");
    keys.push_back(one.key);
    data.push_back({one.dataSize, const_cast<void*>(one.pData)});
  }
  const VkPipelineBinaryKeysAndDataKHR given{source.dataCount, keys.data(), data.data()};
  const VkPipelineCreateInfoKHR cached = info_of(source.cached);
  if (keys.empty() && !source.pipeline && !cached.pNext)
    throw ProtocolError("pipeline binaries need a source");
  call.session.compiler.wait_for_all();  // They fill the driver's own cache.
  const VkPipelineBinaryCreateInfoKHR info{VK_STRUCTURE_TYPE_PIPELINE_BINARY_CREATE_INFO_KHR,
                                           nullptr, keys.empty() ? nullptr : &given,
                                           source.pipeline, cached.pNext ? &cached : nullptr};
  VkPipelineBinaryHandlesInfoKHR handles{VK_STRUCTURE_TYPE_PIPELINE_BINARY_HANDLES_INFO_KHR,
                                         nullptr, count, binaries};
  const VkResult result = require(call.driver().vkCreatePipelineBinariesKHR)(
      call.device().as<VkDevice>(), &info, nullptr, &handles);
  count = handles.pipelineBinaryCount;
  return result;
}

}  // namespace

VkResult custom::vkrCountPipelineBinaries(Call& call, VkDevice /*device*/,
                                          const VkrBinarySource* pSource, uint32_t* pCount) {
  return create_binaries(call, *pSource, *pCount, nullptr);
}

VkResult custom::vkrCreatePipelineBinaries(Call& call, VkDevice /*device*/,
                                           const VkrBinarySource* pSource, uint32_t count,
                                           const VkAllocationCallbacks* /*pAllocator*/,
                                           VkPipelineBinaryKHR* pBinaries) {
  if (count == 0) return VK_INCOMPLETE;
  if (pSource->dataCount > count) throw ProtocolError("there is no room for a binary of each key");
  uint32_t created = count;
  const VkResult result = create_binaries(call, *pSource, created, pBinaries);
  for (uint32_t i = 0; result >= VK_SUCCESS && i < std::min(created, count); ++i)
    call.adopt(i, bits_of(pBinaries[i]));
  return result;
}

VkResult custom::vkrGetPipelineKey(Call& call, VkDevice device, const VkrPipelineSource* pSource,
                                   VkPipelineBinaryKeyKHR* pKey) {
  const VkPipelineCreateInfoKHR info = info_of(*pSource);
  return require(call.driver().vkGetPipelineKeyKHR)(device, info.pNext ? &info : nullptr, pKey);
}

}  // namespace vkr::worker
