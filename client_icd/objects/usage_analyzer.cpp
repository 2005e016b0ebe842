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

const Bindings* bindings_for(const VkWriteDescriptorSet& write, const MemberUsage& used) {
  if (!used.pushed) return as<DescriptorSet>(write.dstSet).bindings.get();
  const auto& sets = as<PipelineLayout>(used.push_layout).sets;
  return used.push_set < sets.size() ? sets[used.push_set].get() : nullptr;
}

}  // namespace

void UsageAnalyzer::find_usage(const VkWriteDescriptorSet& write, MemberUsage& used) {
  used.image_view = has_image(write.descriptorType);
  used.sampler = has_sampler(write.descriptorType);
  if (!used.sampler) return;
  const Bindings* bindings = bindings_for(write, used);
  const auto* binding =
      bindings ? bindings->find(write.dstBinding, write.dstArrayElement) : nullptr;
  used.sampler = !binding || !binding->immutable_samplers;
}

void UsageAnalyzer::find_usage(const VkDescriptorGetInfoEXT& info, MemberUsage& used) {
  used.sampler = has_sampler(info.type);
}

void UsageAnalyzer::find_begin_usage(VkCommandBuffer buffer, const VkCommandBufferBeginInfo& info,
                                     MemberUsage& used) {
  used.inheritance = as<CommandBuffer>(buffer).secondary;
  used.render_pass = (info.flags & VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT) != 0;
  used.rendering_formats = used.inheritance && used.render_pass && info.pInheritanceInfo &&
                           !info.pInheritanceInfo->renderPass;
}

void UsageAnalyzer::note_shader(const VkShaderModuleCreateInfo& info) {
  if (may_use_addresses(info.pCode, info.codeSize)) implicit_writes_.shaders_use_addresses = true;
}

void UsageAnalyzer::note_shader(const VkShaderCreateInfoEXT& info) {
  if (info.codeType != VK_SHADER_CODE_TYPE_SPIRV_EXT ||
      may_use_addresses(info.pCode, info.codeSize)) {
    implicit_writes_.shaders_use_addresses = true;
  }
}

void UsageAnalyzer::note_shader(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info) {
  if (info.identifierSize > 0) implicit_writes_.shaders_use_addresses = true;
}

}  // namespace vkr::client
