#pragma once

#include "client_icd/memory/implicit_writes.h"
#include "common/wire/member_usage.h"

namespace vkr::client {

// One device's answers to the encoder's questions.
class UsageAnalyzer final : public EncodeContext {
 public:
  explicit UsageAnalyzer(ImplicitWrites& implicit_writes) : implicit_writes_(implicit_writes) {}

  void find_usage(const VkGraphicsPipelineCreateInfo& info, MemberUsage& used) override;
  void find_usage(const VkWriteDescriptorSet& write, MemberUsage& used) override;
  void find_usage(const VkDescriptorGetInfoEXT& info, MemberUsage& used) override;
  void find_begin_usage(VkCommandBuffer buffer, const VkCommandBufferBeginInfo& info,
                        MemberUsage& used) override;
  void note_shader(const VkShaderModuleCreateInfo& info) override;
  void note_shader(const VkShaderCreateInfoEXT& info) override;
  void note_shader(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info) override;

 private:
  ImplicitWrites& implicit_writes_;
};

}  // namespace vkr::client
