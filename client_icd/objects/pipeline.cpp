// Which parts of a VkGraphicsPipelineCreateInfo are in use. A pointer is only followed once an
// earlier finding shows that it must be valid.
#include "client_icd/objects/pipeline.h"

#include "client_icd/objects/render_pass.h"
#include "client_icd/objects/usage_analyzer.h"
#include "common/wire/rules.h"

namespace vkr::client {
namespace {

// A stage that is given by an identifier or a binary shows no code.
ShaderStores stores_of(const void* chain, std::span<const VkPipelineShaderStageCreateInfo> stages,
                       const VkPipelineLibraryCreateInfoKHR* libraries) {
  const auto* binaries = find_in_chain<VkPipelineBinaryInfoKHR>(chain);
  if (binaries && binaries->binaryCount > 0) return ShaderStores::everything();
  ShaderStores all;
  for (const auto& stage : stages) {
    const auto* module =
        static_cast<ShaderModule*>(find_object(bits_of(stage.module), ShaderModule::kType));
    const auto* code = find_in_chain<VkShaderModuleCreateInfo>(stage.pNext);
    all.add(module
                ? module->stores
                : ShaderStores::of_spirv(code ? code->pCode : nullptr, code ? code->codeSize : 0));
  }
  for (uint32_t i = 0; libraries && i < libraries->libraryCount; ++i)
    all.add(as<Pipeline>(libraries->pLibraries[i]).stores);
  return all;
}

class Analysis {
 public:
  explicit Analysis(const VkGraphicsPipelineCreateInfo& info) : info_(info) {
    const auto* linked = find_in_chain<VkPipelineLibraryCreateInfoKHR>(info.pNext);
    const std::span libraries(linked ? linked->pLibraries : nullptr,
                              linked ? linked->libraryCount : 0);
    const bool is_library = (pipeline_flags(info) & VK_PIPELINE_CREATE_LIBRARY_BIT_KHR) != 0;
    if (const auto* parts = find_in_chain<VkGraphicsPipelineLibraryCreateInfoEXT>(info.pNext)) {
      parts_ = parts->flags;
    } else if (is_library || !libraries.empty()) {
      parts_ = 0;
    }
    for (VkPipeline library : libraries) {
      const auto& state = as<Pipeline>(library).pre_rasterization;
      if (state.known) pre_rasterization = state;
    }
    if (has(kPreRasterization)) read_pre_rasterization();
  }

  void find(MemberUsage& used) const {
    const bool rasterizes = !pre_rasterization.discards;
    const bool geometry = has(kPreRasterization);
    const bool shades = has(kFragmentShader) && rasterizes;
    const bool outputs = has(kFragmentOutput) && rasterizes;

    used.stages = geometry || shades;
    used.render_pass = geometry || shades || outputs;
    // A pipeline that only links libraries needs its layout too.
    used.layout = used.stages || find_object(bits_of(info_.layout), VK_OBJECT_TYPE_PIPELINE_LAYOUT);
    used.input_assembly = has(kVertexInput) && !pre_rasterization.uses_meshes;
    used.vertex_input = used.input_assembly && !dynamic(VK_DYNAMIC_STATE_VERTEX_INPUT_EXT);
    used.tessellation = (stages_ & VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT) != 0;
    used.rasterization = geometry;
    used.viewport_state = geometry && rasterizes;
    used.multisample = shades || outputs;
    used.discard_rectangles = geometry && !dynamic(VK_DYNAMIC_STATE_DISCARD_RECTANGLE_EXT);
    find_attachment_state(used, shades, outputs);
    find_dynamic_arrays(used);
  }

  Pipeline::PreRasterization pre_rasterization;

  bool has_shaders() const { return (parts_ & (kPreRasterization | kFragmentShader)) != 0; }

 private:
  static constexpr auto kVertexInput = VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT;
  static constexpr auto kPreRasterization =
      VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT;
  static constexpr auto kFragmentShader = VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT;
  static constexpr auto kFragmentOutput =
      VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT;

  bool has(VkGraphicsPipelineLibraryFlagsEXT part) const { return (parts_ & part) != 0; }

  bool dynamic(VkDynamicState state) const {
    const VkPipelineDynamicStateCreateInfo* all = info_.pDynamicState;
    return all &&
           std::count(all->pDynamicStates, all->pDynamicStates + all->dynamicStateCount, state) > 0;
  }

  void read_pre_rasterization() {
    for (const auto& stage : std::span(info_.pStages, info_.stageCount)) stages_ |= stage.stage;
    const bool discards = !dynamic(VK_DYNAMIC_STATE_RASTERIZER_DISCARD_ENABLE) &&
                          info_.pRasterizationState &&
                          info_.pRasterizationState->rasterizerDiscardEnable;
    pre_rasterization = {true, discards, (stages_ & VK_SHADER_STAGE_MESH_BIT_EXT) != 0};
  }

  void find_attachment_state(MemberUsage& used, bool shades, bool outputs) const {
    const bool in_render_pass = used.render_pass && info_.renderPass;
    used.rendering_formats = used.attachment_locations = outputs && !in_render_pass;
    used.input_indices = shades && !in_render_pass;
    RenderPass::Subpass uses{};
    if (in_render_pass) {
      const auto& subpasses = as<RenderPass>(info_.renderPass).subpasses;
      if (info_.subpass >= subpasses.size()) throw Refusal("the render pass has no such subpass");
      uses = subpasses[info_.subpass];
    } else if (!outputs) {
      uses.depth_stencil = true;  // The formats are another library's.
    } else if (const auto* formats = find_in_chain<VkPipelineRenderingCreateInfo>(info_.pNext)) {
      const std::span colors(formats->pColorAttachmentFormats, formats->colorAttachmentCount);
      uses.color = !colors.empty();
      uses.depth_stencil = formats->depthAttachmentFormat != VK_FORMAT_UNDEFINED ||
                           formats->stencilAttachmentFormat != VK_FORMAT_UNDEFINED;
    }
    used.depth_stencil = shades && uses.depth_stencil;
    used.color_blend = outputs && uses.color;
  }

  void find_dynamic_arrays(MemberUsage& used) const {
    used.viewports =
        !dynamic(VK_DYNAMIC_STATE_VIEWPORT) && !dynamic(VK_DYNAMIC_STATE_VIEWPORT_WITH_COUNT);
    used.scissors =
        !dynamic(VK_DYNAMIC_STATE_SCISSOR) && !dynamic(VK_DYNAMIC_STATE_SCISSOR_WITH_COUNT);
    used.w_scalings = !dynamic(VK_DYNAMIC_STATE_VIEWPORT_W_SCALING_NV);
    used.exclusive_scissors = !dynamic(VK_DYNAMIC_STATE_EXCLUSIVE_SCISSOR_NV);
    used.depth_clamp_range = !dynamic(VK_DYNAMIC_STATE_DEPTH_CLAMP_RANGE_EXT);
    used.sample_mask = !dynamic(VK_DYNAMIC_STATE_SAMPLE_MASK_EXT);
    used.sample_locations = !dynamic(VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_EXT);
    used.sample_locations_switch = dynamic(VK_DYNAMIC_STATE_SAMPLE_LOCATIONS_ENABLE_EXT);
    used.coverage_table = !dynamic(VK_DYNAMIC_STATE_COVERAGE_MODULATION_TABLE_NV);
    used.coverage_table_switch = dynamic(VK_DYNAMIC_STATE_COVERAGE_MODULATION_TABLE_ENABLE_NV);
    used.color_write_enables = !dynamic(VK_DYNAMIC_STATE_COLOR_WRITE_ENABLE_EXT);
    used.blend_attachments = !dynamic(VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT) ||
                             !dynamic(VK_DYNAMIC_STATE_COLOR_WRITE_MASK_EXT) ||
                             !(dynamic(VK_DYNAMIC_STATE_COLOR_BLEND_EQUATION_EXT) ||
                               dynamic(VK_DYNAMIC_STATE_COLOR_BLEND_ADVANCED_EXT));
  }

  const VkGraphicsPipelineCreateInfo& info_;
  VkGraphicsPipelineLibraryFlagsEXT parts_ =
      kVertexInput | kPreRasterization | kFragmentShader | kFragmentOutput;
  VkShaderStageFlags stages_ = 0;
};

}  // namespace

Pipeline::Pipeline(Object& /*parent*/, const VkGraphicsPipelineCreateInfo& info) {
  const Analysis analysis(info);
  pre_rasterization = analysis.pre_rasterization;
  stores = stores_of(info.pNext, {info.pStages, analysis.has_shaders() ? info.stageCount : 0},
                     find_in_chain<VkPipelineLibraryCreateInfoKHR>(info.pNext));
}

Pipeline::Pipeline(Object& /*parent*/, const VkComputePipelineCreateInfo& info)
    : stores(stores_of(info.pNext, {&info.stage, 1}, nullptr)) {}

Pipeline::Pipeline(Object& /*parent*/, const VkRayTracingPipelineCreateInfoKHR& info)
    : stores(stores_of(info.pNext, {info.pStages, info.stageCount}, info.pLibraryInfo)) {}

void UsageAnalyzer::find_usage(const VkGraphicsPipelineCreateInfo& info, MemberUsage& used) {
  Analysis(info).find(used);
}

}  // namespace vkr::client
