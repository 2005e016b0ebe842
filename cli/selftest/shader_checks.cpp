#include <array>
#include <numeric>

#include "cli/selftest/checks.h"

namespace vkr::cli::selftest {
namespace {

constexpr uint32_t kTriple[] = {
#include "generated/triple.comp.inc"
};
constexpr uint32_t kCover[] = {
#include "generated/cover.vert.inc"
};
constexpr uint32_t kPaint[] = {
#include "generated/paint.frag.inc"
};

// So a pixel's red and green are its index.
constexpr uint32_t kSide = 256;
constexpr VkRect2D kArea{{}, {kSide, kSide}};
constexpr VkFormat kFormat = VK_FORMAT_R8G8B8A8_UINT;

VkPipelineShaderStageCreateInfo stage(Gpu& gpu, VkShaderStageFlagBits which,
                                      std::span<const uint32_t> code) {
  VkShaderModule module = gpu.create(
      LOADER(vkCreateShaderModule), LOADER(vkDestroyShaderModule),
      {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size_bytes(), code.data()});
  return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, which, module, "main"};
}

VkPipelineLayout pipeline_layout(Gpu& gpu, std::span<const VkDescriptorSetLayout> sets) {
  return gpu.create(LOADER(vkCreatePipelineLayout), LOADER(vkDestroyPipelineLayout),
                    {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0,
                     static_cast<uint32_t>(sets.size()), sets.data()});
}

VkRenderPass render_pass(Gpu& gpu) {
  const VkAttachmentDescription target{.format = kFormat,
                                       .samples = VK_SAMPLE_COUNT_1_BIT,
                                       .loadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
                                       .finalLayout = VK_IMAGE_LAYOUT_GENERAL};
  const VkAttachmentReference reference{0, VK_IMAGE_LAYOUT_GENERAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
  return gpu.create(
      LOADER(vkCreateRenderPass), LOADER(vkDestroyRenderPass),
      {VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &target, 1, &subpass});
}

VkPipeline painting_pipeline(Gpu& gpu, VkRenderPass pass) {
  const std::array stages{stage(gpu, VK_SHADER_STAGE_VERTEX_BIT, kCover),
                          stage(gpu, VK_SHADER_STAGE_FRAGMENT_BIT, kPaint)};
  const VkPipelineVertexInputStateCreateInfo input{
      VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO};
  const VkPipelineInputAssemblyStateCreateInfo assembly{
      VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO, nullptr, 0,
      VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
  const VkViewport viewport{0, 0, kSide, kSide, 0, 1};
  const VkPipelineViewportStateCreateInfo viewports{
      VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, nullptr, 0, 1, &viewport, 1, &kArea};
  const VkPipelineRasterizationStateCreateInfo rasterization{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo samples{
      VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO, nullptr, 0, VK_SAMPLE_COUNT_1_BIT};
  const VkPipelineColorBlendAttachmentState all_channels{.colorWriteMask = 0xf};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
      .attachmentCount = 1,
      .pAttachments = &all_channels};
  const VkGraphicsPipelineCreateInfo info{VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          nullptr,
                                          0,
                                          2,
                                          stages.data(),
                                          &input,
                                          &assembly,
                                          nullptr,
                                          &viewports,
                                          &rasterization,
                                          &samples,
                                          nullptr,
                                          &blend,
                                          nullptr,
                                          pipeline_layout(gpu, {}),
                                          pass};
  VkPipeline pipeline = VK_NULL_HANDLE;
  CHECKED(vkCreateGraphicsPipelines, gpu.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline);
  return gpu.keep(pipeline, LOADER(vkDestroyPipeline));
}

}  // namespace

Rates check_compute(Gpu& gpu) {
  constexpr uint32_t kWords = 1 << 18;
  const Gpu::Buffer data = gpu.host_buffer(kWords * sizeof(uint32_t));
  std::iota(data.words.begin(), data.words.end(), 0);
  const VkDescriptorSetLayoutBinding binding{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1,
                                             VK_SHADER_STAGE_COMPUTE_BIT};
  VkDescriptorSetLayout set_layout =
      gpu.create(LOADER(vkCreateDescriptorSetLayout), LOADER(vkDestroyDescriptorSetLayout),
                 {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 1, &binding});
  const VkDescriptorPoolSize room{binding.descriptorType, 1};
  VkDescriptorPool pool =
      gpu.create(LOADER(vkCreateDescriptorPool), LOADER(vkDestroyDescriptorPool),
                 {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 1, &room});
  const VkDescriptorSetAllocateInfo one{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                        pool, 1, &set_layout};
  VkDescriptorSet set = VK_NULL_HANDLE;
  CHECKED(vkAllocateDescriptorSets, gpu.device, &one, &set);
  const VkDescriptorBufferInfo whole{data.handle, 0, VK_WHOLE_SIZE};
  const VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                   nullptr,
                                   set,
                                   0,
                                   0,
                                   1,
                                   binding.descriptorType,
                                   nullptr,
                                   &whole};
  LOADER(vkUpdateDescriptorSets)(gpu.device, 1, &write, 0, nullptr);
  const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, nullptr, 0,
                                         stage(gpu, VK_SHADER_STAGE_COMPUTE_BIT, kTriple),
                                         pipeline_layout(gpu, {&set_layout, 1})};
  VkPipeline pipeline = VK_NULL_HANDLE;
  CHECKED(vkCreateComputePipelines, gpu.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline);
  gpu.keep(pipeline, LOADER(vkDestroyPipeline));
  const double time = seconds_of([&] {
    gpu.run(gpu.family_with(VK_QUEUE_COMPUTE_BIT), [&](VkCommandBuffer commands) {
      LOADER(vkCmdBindPipeline)(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
      LOADER(vkCmdBindDescriptorSets)
      (commands, VK_PIPELINE_BIND_POINT_COMPUTE, info.layout, 0, 1, &set, 0, nullptr);
      LOADER(vkCmdDispatch)(commands, kWords / 64, 1, 1);
    });
  });
  expect_words(data.words, [](uint32_t index) { return 3 * index + 1; });
  return {{"ms", time * 1000}};
}

Rates check_drawing(Gpu& gpu) {
  VkImage image =
      gpu.create(LOADER(vkCreateImage), LOADER(vkDestroyImage),
                 {VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                  nullptr,
                  0,
                  VK_IMAGE_TYPE_2D,
                  kFormat,
                  {kSide, kSide, 1},
                  1,
                  1,
                  VK_SAMPLE_COUNT_1_BIT,
                  VK_IMAGE_TILING_OPTIMAL,
                  VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT});
  VkMemoryRequirements needs{};
  LOADER(vkGetImageMemoryRequirements)(gpu.device, image, &needs);
  CHECKED(vkBindImageMemory, gpu.device, image,
          gpu.allocate(needs, ~0U, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT), 0);
  VkImageView view = gpu.create(LOADER(vkCreateImageView), LOADER(vkDestroyImageView),
                                {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                 nullptr,
                                 0,
                                 image,
                                 VK_IMAGE_VIEW_TYPE_2D,
                                 kFormat,
                                 {},
                                 {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}});
  VkRenderPass pass = render_pass(gpu);
  VkFramebuffer framebuffer = gpu.create(
      LOADER(vkCreateFramebuffer), LOADER(vkDestroyFramebuffer),
      {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO, nullptr, 0, pass, 1, &view, kSide, kSide, 1});
  VkPipeline pipeline = painting_pipeline(gpu, pass);
  const Gpu::Buffer pixels = gpu.host_buffer(sizeof(uint32_t) * kSide * kSide);
  const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass,
                                    framebuffer, kArea};
  const VkBufferImageCopy whole{.imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                .imageExtent = {kSide, kSide, 1}};
  const double time = seconds_of([&] {
    gpu.run(gpu.family_with(VK_QUEUE_GRAPHICS_BIT), [&](VkCommandBuffer commands) {
      LOADER(vkCmdBeginRenderPass)(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
      LOADER(vkCmdBindPipeline)(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
      LOADER(vkCmdDraw)(commands, 3, 1, 0, 0);
      LOADER(vkCmdEndRenderPass)(commands);
      Gpu::barrier(commands);
      LOADER(vkCmdCopyImageToBuffer)
      (commands, image, VK_IMAGE_LAYOUT_GENERAL, pixels.handle, 1, &whole);
    });
  });
  expect_words(pixels.words, [](uint32_t index) { return 0xff070000 | index; });
  return {{"ms", time * 1000}};
}

}  // namespace vkr::cli::selftest
