#include "tests/support/kernel.h"

#include <array>

namespace vkr::test {

Owned<VkDescriptorSetLayout> make_set_layout(
    const Gpu& gpu, const std::vector<VkDescriptorSetLayoutBinding>& bindings,
    VkDescriptorSetLayoutCreateFlags flags) {
  return gpu.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                    {.flags = flags,
                     .bindingCount = static_cast<uint32_t>(bindings.size()),
                     .pBindings = bindings.data()});
}

Owned<VkPipelineLayout> make_pipeline_layout(const Gpu& gpu,
                                             const std::vector<VkDescriptorSetLayout>& sets,
                                             VkPipelineLayoutCreateFlags flags) {
  return gpu.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                    {.flags = flags,
                     .setLayoutCount = static_cast<uint32_t>(sets.size()),
                     .pSetLayouts = sets.data(),
                     .pushConstantRangeCount = 1,
                     .pPushConstantRanges = &kPushRange});
}

Owned<VkDescriptorPool> make_descriptor_pool(const Gpu& gpu) {
  const auto blocks =
      typed<VkDescriptorPoolInlineUniformBlockCreateInfo>({.maxInlineUniformBlockBindings = 4});
  const std::array<VkDescriptorPoolSize, 5> sizes{{
      {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 64},
      {VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, 16},
      {VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER, 16},
      {VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 16},
      {VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK, 256},
  }};
  return gpu.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                    {.pNext = &blocks,
                     .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT,
                     .maxSets = 16,
                     .poolSizeCount = sizes.size(),
                     .pPoolSizes = sizes.data()});
}

VkDescriptorSet allocate_set(const Gpu& gpu, VkDescriptorPool pool, VkDescriptorSetLayout layout) {
  const auto info = typed<VkDescriptorSetAllocateInfo>(
      {.descriptorPool = pool, .descriptorSetCount = 1, .pSetLayouts = &layout});
  VkDescriptorSet set = VK_NULL_HANDLE;
  VK_CHECK(vkAllocateDescriptorSets(gpu, &info, &set));
  return set;
}

VkWriteDescriptorSet storage_write(VkDescriptorSet set, uint32_t binding,
                                   std::span<const VkDescriptorBufferInfo> buffers) {
  return typed<VkWriteDescriptorSet>({
      .dstSet = set,
      .dstBinding = binding,
      .descriptorCount = static_cast<uint32_t>(buffers.size()),
      .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
      .pBufferInfo = buffers.data(),
  });
}

VkPipelineShaderStageCreateInfo shader_stage(VkShaderStageFlagBits stage, VkShaderModule module) {
  return typed<VkPipelineShaderStageCreateInfo>(
      {.stage = stage, .module = module, .pName = "main"});
}

Owned<VkPipeline> make_compute_pipeline(const Gpu& gpu, const VkComputePipelineCreateInfo& info,
                                        VkPipelineCache cache) {
  const auto complete = typed(info);
  VkPipeline pipeline = VK_NULL_HANDLE;
  VK_CHECK(vkCreateComputePipelines(gpu, cache, 1, &complete, nullptr, &pipeline));
  return {gpu, pipeline, vkDestroyPipeline};
}

Owned<VkPipeline> make_compute_pipeline(const Gpu& gpu, std::string_view shader,
                                        VkPipelineLayout layout, VkPipelineCreateFlags flags) {
  const auto module = gpu.shader(shader);
  return make_compute_pipeline(gpu, {.flags = flags,
                                     .stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module),
                                     .layout = layout});
}

std::vector<VkDescriptorSetLayoutBinding> affine_bindings() {
  return {{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
          {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
}

Kernel::Kernel(const Gpu& gpu, const Buffer& input, const Buffer& output)
    : set_layout(make_set_layout(gpu, affine_bindings())),
      layout(make_pipeline_layout(gpu, {set_layout})),
      pipeline(make_compute_pipeline(gpu, "affine.comp", layout)),
      pool(make_descriptor_pool(gpu)),
      set(allocate_set(gpu, pool, set_layout)) {
  const std::array buffers{input.descriptor(), output.descriptor()};
  const std::array writes{storage_write(set, 0, {&buffers[0], 1}),
                          storage_write(set, 1, {&buffers[1], 1})};
  vkUpdateDescriptorSets(gpu, writes.size(), writes.data(), 0, nullptr);
}

void Kernel::bind(VkCommandBuffer commands) const {
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, nullptr);
}

void Kernel::dispatch(VkCommandBuffer commands, const Affine& affine) const {
  bind(commands);
  push_constants(commands, layout, affine);
  vkCmdDispatch(commands, affine.groups(), 1, 1);
}

}  // namespace vkr::test
