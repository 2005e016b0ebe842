#pragma once

#include "client_icd/core/object.h"
#include "client_icd/memory/shader_stores.h"

namespace vkr::client {

struct ShaderModule : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SHADER_MODULE;
  ShaderModule(Object& /*parent*/, const VkShaderModuleCreateInfo& info)
      : stores(ShaderStores::of_spirv(info.pCode, info.codeSize)) {}

  const ShaderStores stores;
};

struct Shader : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SHADER_EXT;
  Shader(Object& /*parent*/, const VkShaderCreateInfoEXT& info)
      : stores(ShaderStores::of_spirv(
            info.codeType == VK_SHADER_CODE_TYPE_SPIRV_EXT ? info.pCode : nullptr, info.codeSize)) {
  }

  const ShaderStores stores;
};

// A library's pre-rasterisation state decides which state is ignored where it is linked.
struct Pipeline : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_PIPELINE;

  struct PreRasterization {
    bool known = false;
    bool discards = false;
    bool uses_meshes = false;
  };

  Pipeline(Object& parent, const VkGraphicsPipelineCreateInfo& info);
  Pipeline(Object& parent, const VkComputePipelineCreateInfo& info);
  Pipeline(Object& parent, const VkRayTracingPipelineCreateInfoKHR& info);

  PreRasterization pre_rasterization;
  ShaderStores stores;
};

}  // namespace vkr::client
