#pragma once

#include "tests/support/buffer.h"

namespace vkr::test {

Owned<VkDescriptorSetLayout> make_set_layout(
    const Gpu& gpu, const std::vector<VkDescriptorSetLayoutBinding>& bindings,
    VkDescriptorSetLayoutCreateFlags flags = 0);

// Every layout of the tests has this one range, so all are compatible for push constants.
inline constexpr VkPushConstantRange kPushRange{VK_SHADER_STAGE_ALL, 0, 32};

Owned<VkPipelineLayout> make_pipeline_layout(const Gpu& gpu,
                                             const std::vector<VkDescriptorSetLayout>& sets = {},
                                             VkPipelineLayoutCreateFlags flags = 0);

template <typename Value>
void push_constants(VkCommandBuffer commands, VkPipelineLayout layout, const Value& value) {
  vkCmdPushConstants(commands, layout, kPushRange.stageFlags, 0, sizeof(value), &value);
}

// Room for 16 sets, with a good number of each common type of descriptor.
Owned<VkDescriptorPool> make_descriptor_pool(const Gpu& gpu);

VkDescriptorSet allocate_set(const Gpu& gpu, VkDescriptorPool pool, VkDescriptorSetLayout layout);

VkWriteDescriptorSet storage_write(VkDescriptorSet set, uint32_t binding,
                                   std::span<const VkDescriptorBufferInfo> buffers);

VkPipelineShaderStageCreateInfo shader_stage(VkShaderStageFlagBits stage, VkShaderModule module);

Owned<VkPipeline> make_compute_pipeline(const Gpu& gpu, const VkComputePipelineCreateInfo& info,
                                        VkPipelineCache cache = VK_NULL_HANDLE);

Owned<VkPipeline> make_compute_pipeline(const Gpu& gpu, std::string_view shader,
                                        VkPipelineLayout layout, VkPipelineCreateFlags flags = 0);

// The push constants of affine.comp: output[i] = input[i] * factor + offset for `count` words.
struct Affine {
  uint32_t count = 1;
  uint32_t factor = 1;
  uint32_t offset = 0;
  uint32_t first = 0;

  uint32_t groups() const { return (count + 63) / 64; }
};

// The input and output bindings of affine.comp.
std::vector<VkDescriptorSetLayoutBinding> affine_bindings();

// affine.comp with everything that a dispatch needs.
struct Kernel {
  Kernel(const Gpu& gpu, const Buffer& input, const Buffer& output);

  void bind(VkCommandBuffer commands) const;
  void dispatch(VkCommandBuffer commands, const Affine& affine) const;

  Owned<VkDescriptorSetLayout> set_layout;
  Owned<VkPipelineLayout> layout;
  Owned<VkPipeline> pipeline;
  Owned<VkDescriptorPool> pool;
  VkDescriptorSet set;
};

}  // namespace vkr::test
