#pragma once

#include "client_icd/core/object.h"

namespace vkr::client {

// Which attachments a subpass uses decides which of a pipeline's state is ignored.
struct RenderPass : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_RENDER_PASS;

  struct Subpass {
    bool color;
    bool depth_stencil;
  };

  template <typename CreateInfo>
  RenderPass(Object& /*parent*/, const CreateInfo& info) {
    const auto used = [](const auto& reference) {
      return reference.attachment != VK_ATTACHMENT_UNUSED;
    };
    for (const auto& subpass : std::span(info.pSubpasses, info.subpassCount)) {
      const std::span colors(subpass.pColorAttachments, subpass.colorAttachmentCount);
      const auto* depth_stencil = subpass.pDepthStencilAttachment;
      subpasses.push_back(
          {std::ranges::any_of(colors, used), depth_stencil && used(*depth_stencil)});
    }
  }

  std::vector<Subpass> subpasses;
};

}  // namespace vkr::client
