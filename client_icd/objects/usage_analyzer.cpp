// Graphics pipelines have their own file, pipeline.cpp.
#include "client_icd/objects/usage_analyzer.h"

#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/descriptors.h"
#include "common/wire/rules.h"

namespace vkr::client {
namespace {

// A SPIR-V module has five words of header, then its capabilities before all else.
bool may_use_addresses(const void* code, size_t size) {
  constexpr uint32_t kMagic = 0x07230203;
  constexpr uint32_t kOpCapability = 2 << 16 | 17;
  constexpr uint32_t kPhysicalStorageBufferAddresses = 5347;
  const std::span words(static_cast<const uint32_t*>(code), code ? size / 4 : 0);
  if (words.empty() || words[0] != kMagic) return true;
  for (size_t i = 5; i + 1 < words.size() && words[i] == kOpCapability; i += 2) {
    if (words[i + 1] == kPhysicalStorageBufferAddresses) return true;
  }
  return false;
}

const Bindings* bindings_for(const VkWriteDescriptorSet& write, const Facts& facts) {
  if (!facts.pushed) return as<DescriptorSet>(write.dstSet).bindings.get();
  const auto& sets = as<PipelineLayout>(facts.push_layout).sets;
  return facts.push_set < sets.size() ? sets[facts.push_set].get() : nullptr;
}

}  // namespace

void Study::study(const VkWriteDescriptorSet& write, Facts& facts) {
  facts.image_view = has_image(write.descriptorType);
  facts.sampler = has_sampler(write.descriptorType);
  if (!facts.sampler) return;
  const Bindings* bindings = bindings_for(write, facts);
  const auto* binding =
      bindings ? bindings->find(write.dstBinding, write.dstArrayElement) : nullptr;
  facts.sampler = !binding || !binding->immutable_samplers;
}

void Study::study(const VkDescriptorGetInfoEXT& info, Facts& facts) {
  facts.sampler = has_sampler(info.type);
}

void Study::study_begin(VkCommandBuffer buffer, const VkCommandBufferBeginInfo& info,
                        Facts& facts) {
  facts.inheritance = as<CommandBuffer>(buffer).secondary;
  facts.render_pass = (info.flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT) != 0;
  facts.rendering_formats = facts.inheritance && facts.render_pass && info.pInheritanceInfo &&
                            !info.pInheritanceInfo->renderPass;
}

void Study::study(const VkShaderModuleCreateInfo& info) {
  if (may_use_addresses(info.pCode, info.codeSize)) reach_.shaders_use_addresses = true;
}

void Study::study(const VkShaderCreateInfoEXT& info) {
  if (info.codeType != VK_SHADER_CODE_TYPE_SPIRV_EXT ||
      may_use_addresses(info.pCode, info.codeSize)) {
    reach_.shaders_use_addresses = true;
  }
}

void Study::study(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info) {
  if (info.identifierSize > 0) reach_.shaders_use_addresses = true;
}

}  // namespace vkr::client
