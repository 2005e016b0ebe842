#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>

namespace vkr {

// Which members of the struct being encoded are in use, where that depends on more than the struct
// itself. The policy's used_if rules read these.
struct MemberUsage {
  // A graphics pipeline's state, and a command buffer's inheritance.
  bool stages : 1 = true;
  bool layout : 1 = true;
  bool render_pass : 1 = true;
  bool vertex_input : 1 = true;
  bool input_assembly : 1 = true;
  bool tessellation : 1 = true;
  bool viewport_state : 1 = true;
  bool viewports : 1 = true;
  bool scissors : 1 = true;
  bool w_scalings : 1 = true;
  bool exclusive_scissors : 1 = true;
  bool depth_clamp_range : 1 = true;
  bool discard_rectangles : 1 = true;
  bool rasterization : 1 = true;
  bool multisample : 1 = true;
  bool sample_mask : 1 = true;
  bool sample_locations : 1 = true;
  bool sample_locations_switch : 1 = true;  // They may be turned on dynamically.
  bool coverage_table : 1 = true;
  bool coverage_table_switch : 1 = true;
  bool depth_stencil : 1 = true;
  bool color_blend : 1 = true;
  bool blend_attachments : 1 = true;
  bool color_write_enables : 1 = true;
  bool rendering_formats : 1 = true;
  bool attachment_locations : 1 = true;
  bool input_indices : 1 = true;
  bool inheritance : 1 = true;

  // Descriptors.
  bool sampler : 1 = true;
  bool image_view : 1 = true;
  bool pushed : 1 = false;

  bool build_targets : 1 = true;

  uint32_t push_set = 0;
  VkPipelineLayout push_layout = VK_NULL_HANDLE;
};

// Works out which members are in use, from what the client knows of its objects.
class EncodeContext {
 public:
  virtual void find_usage(const VkGraphicsPipelineCreateInfo& info, MemberUsage& used) = 0;
  virtual void find_usage(const VkWriteDescriptorSet& write, MemberUsage& used) = 0;
  virtual void find_usage(const VkDescriptorGetInfoEXT& info, MemberUsage& used) = 0;
  virtual void find_begin_usage(VkCommandBuffer buffer, const VkCommandBufferBeginInfo& info,
                                MemberUsage& used) = 0;

  // Shader code passes by here, wherever it is given.
  virtual void note_shader(const VkShaderModuleCreateInfo& info) = 0;
  virtual void note_shader(const VkShaderCreateInfoEXT& info) = 0;
  virtual void note_shader(const VkPipelineShaderStageModuleIdentifierCreateInfoEXT& info) = 0;

  static void find_push_usage(VkPipelineLayout layout, uint32_t set, MemberUsage& used) {
    used.pushed = true;
    used.push_layout = layout;
    used.push_set = set;
  }
  static void find_size_query_usage(MemberUsage& used) { used.build_targets = false; }

 protected:
  ~EncodeContext() = default;
};

}  // namespace vkr
