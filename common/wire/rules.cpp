#include "common/wire/rules.h"

#include <algorithm>
#include <bit>

namespace vkr {
namespace {

constexpr VkDeviceSize kAlwaysSupportedBytes = VkDeviceSize{1} << 30;

}  // namespace

bool has_binary_code(const VkShaderCreateInfoEXT* infos, uint32_t count) {
  return std::any_of(infos, infos + count, [](const VkShaderCreateInfoEXT& info) {
    return info.codeType != VK_SHADER_CODE_TYPE_SPIRV_EXT;
  });
}

bool may_be_too_large(const VkBufferCreateInfo& info) { return info.size > kAlwaysSupportedBytes; }

bool may_be_too_large(const VkImageCreateInfo& info) {
  constexpr double kWidestTexel = 32;
  const double texels = 1.0 * info.extent.width * info.extent.height * info.extent.depth *
                        info.arrayLayers * static_cast<uint32_t>(info.samples);
  return texels * kWidestTexel > static_cast<double>(kAlwaysSupportedBytes);
}

uint32_t values_per_query(const VkQueryPoolCreateInfo& info) {
  switch (info.queryType) {
    case VK_QUERY_TYPE_PIPELINE_STATISTICS:
      return std::popcount(info.pipelineStatistics);
    case VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT:
      return 2;
    default:
      return 1;
  }
}

}  // namespace vkr
