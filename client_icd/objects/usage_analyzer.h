#pragma once

#include "client_icd/memory/implicit_writes.h"
#include "common/wire/member_usage.h"

namespace vkr::client {

// One device's answers to the encoder's questions.
class Study final : public EncodeContext {
 public:
  explicit Study(Reach& reach) : reach_(reach) {}

  void study(const VkGraphicsPipelineCreateInfo& info, Facts& facts) override;
  void study(const VkWriteDescriptorSet& write, Facts& facts) override;
  void study(const VkDescriptorGetInfoEXT& info, Facts& facts) override;
  void study_begin(VkCommandBuffer buffer, const VkCommandBufferBeginInfo& info,
                   Facts& facts) override;
  void study(const VkShaderModuleCreateInfo& info) override;
  void study(const VkShaderCreateInfoEXT& info) override;
  void study(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info) override;

 private:
  Reach& reach_;
};

}  // namespace vkr::client
