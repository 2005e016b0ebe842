#pragma once

#include "client_icd/core/object.h"

namespace vkr::client {

// A library's pre-rasterisation state decides which state is ignored where it is linked.
struct Pipeline : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_PIPELINE;

  struct PreRasterization {
    bool known = false;
    bool discards = false;
    bool uses_meshes = false;
  };

  Pipeline(Object& parent, const VkGraphicsPipelineCreateInfo& info);
  template <typename OtherInfo>
  Pipeline(Object& /*parent*/, const OtherInfo& /*info*/) {}

  PreRasterization pre_rasterization;
};

}  // namespace vkr::client
