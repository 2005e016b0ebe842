#include "tests/support/canvas.h"

namespace vkr::test {

VkImageCreateInfo square_image(uint32_t side, VkImageUsageFlags usage) {
  return typed<VkImageCreateInfo>({
      .imageType = VK_IMAGE_TYPE_2D,
      .format = kColourFormat,
      .extent = {side, side, 1},
      .mipLevels = 1,
      .arrayLayers = 1,
      .samples = VK_SAMPLE_COUNT_1_BIT,
      .usage = usage,
  });
}

Image::Image(const Gpu& gpu, const VkImageCreateInfo& info, Placement placement)
    : extent(info.extent), image(gpu.create(vkCreateImage, vkDestroyImage, info)) {
  VkMemoryRequirements requirements;
  vkGetImageMemoryRequirements(gpu, image, &requirements);
  memory = allocate_memory(gpu, requirements, placement);
  VK_CHECK(vkBindImageMemory(gpu, image, memory, 0));
  view = gpu.create(vkCreateImageView, vkDestroyImageView,
                    {.image = image,
                     .viewType = VK_IMAGE_VIEW_TYPE_2D,
                     .format = info.format,
                     .subresourceRange = kColourRange});
}

void Image::prepare(VkCommandBuffer commands) const {
  const auto barrier = typed<VkImageMemoryBarrier>({
      .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
      .newLayout = VK_IMAGE_LAYOUT_GENERAL,
      .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
      .image = image,
      .subresourceRange = kColourRange,
  });
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                       VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 0, nullptr, 0, nullptr, 1, &barrier);
}

void Image::copy_to(VkCommandBuffer commands, VkBuffer buffer) const {
  const VkBufferImageCopy region{.imageSubresource = kColourLayer, .imageExtent = extent};
  vkCmdCopyImageToBuffer(commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer, 1, &region);
}

std::vector<uint32_t> Image::pixels(const Gpu& gpu) const {
  const Buffer readback(gpu, sizeof(uint32_t) * extent.width * extent.height, kCopyUsage);
  gpu.run([&](VkCommandBuffer commands) { copy_to(commands, readback); });
  return readback.content();
}

Owned<VkRenderPass> make_render_pass(const Gpu& gpu) {
  const VkAttachmentDescription attachment{
      .format = kColourFormat,
      .samples = VK_SAMPLE_COUNT_1_BIT,
      .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
      .stencilLoadOp = VK_ATTACHMENT_LOAD_OP_DONT_CARE,
      .finalLayout = VK_IMAGE_LAYOUT_GENERAL,
  };
  const VkAttachmentReference reference{0, VK_IMAGE_LAYOUT_GENERAL};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &reference};
  return gpu.create(vkCreateRenderPass, vkDestroyRenderPass,
                    {.attachmentCount = 1,
                     .pAttachments = &attachment,
                     .subpassCount = 1,
                     .pSubpasses = &subpass});
}

GraphicsRecipe::GraphicsRecipe(const Gpu& gpu, VkPipelineLayout layout, VkRenderPass pass,
                               uint32_t side)
    : device(gpu),
      vertex_shader(gpu.shader("rectangle.vert")),
      fragment_shader(gpu.shader("colour.frag")),
      stages{shader_stage(VK_SHADER_STAGE_VERTEX_BIT, vertex_shader),
             shader_stage(VK_SHADER_STAGE_FRAGMENT_BIT, fragment_shader)},
      viewport{0, 0, static_cast<float>(side), static_cast<float>(side), 0, 1},
      scissor{{0, 0}, {side, side}},
      vertex_input(typed<VkPipelineVertexInputStateCreateInfo>()),
      assembly(typed<VkPipelineInputAssemblyStateCreateInfo>(
          {.topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST})),
      viewports(typed<VkPipelineViewportStateCreateInfo>(
          {.viewportCount = 1, .pViewports = &viewport, .scissorCount = 1, .pScissors = &scissor})),
      rasterization(typed<VkPipelineRasterizationStateCreateInfo>({.lineWidth = 1})),
      multisample(typed<VkPipelineMultisampleStateCreateInfo>(
          {.rasterizationSamples = VK_SAMPLE_COUNT_1_BIT})),
      blend(typed<VkPipelineColorBlendStateCreateInfo>(
          {.attachmentCount = 1, .pAttachments = &attachment})),
      info(typed<VkGraphicsPipelineCreateInfo>({
          .stageCount = 2,
          .pStages = stages.data(),
          .pVertexInputState = &vertex_input,
          .pInputAssemblyState = &assembly,
          .pViewportState = &viewports,
          .pRasterizationState = &rasterization,
          .pMultisampleState = &multisample,
          .pColorBlendState = &blend,
          .layout = layout,
          .renderPass = pass,
      })) {}

void GraphicsRecipe::make_dynamic(std::vector<VkDynamicState> states) {
  dynamic_states = std::move(states);
  dynamic = typed<VkPipelineDynamicStateCreateInfo>({
      .dynamicStateCount = static_cast<uint32_t>(dynamic_states.size()),
      .pDynamicStates = dynamic_states.data(),
  });
  info.pDynamicState = &dynamic;
}

Owned<VkPipeline> GraphicsRecipe::create(VkPipelineCache cache) const {
  VkPipeline pipeline = VK_NULL_HANDLE;
  VK_CHECK(vkCreateGraphicsPipelines(device, cache, 1, &info, nullptr, &pipeline));
  return {device, pipeline, vkDestroyPipeline};
}

Canvas::Canvas(const Gpu& gpu, uint32_t side)
    : gpu(gpu),
      side(side),
      target(gpu, square_image(side)),
      pass(make_render_pass(gpu)),
      framebuffer(gpu.create(vkCreateFramebuffer, vkDestroyFramebuffer,
                             {.renderPass = pass,
                              .attachmentCount = 1,
                              .pAttachments = target.view.address(),
                              .width = side,
                              .height = side,
                              .layers = 1})),
      layout(make_pipeline_layout(gpu)) {}

void Canvas::begin(VkCommandBuffer commands, VkSubpassContents contents) const {
  const VkClearValue blank{};
  const auto info = typed<VkRenderPassBeginInfo>({
      .renderPass = pass,
      .framebuffer = framebuffer,
      .renderArea = {{0, 0}, {side, side}},
      .clearValueCount = 1,
      .pClearValues = &blank,
  });
  vkCmdBeginRenderPass(commands, &info, contents);
}

void Canvas::begin_rendering(VkCommandBuffer commands) const {
  target.prepare(commands);
  const auto attachment = typed<VkRenderingAttachmentInfo>({
      .imageView = target.view,
      .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
      .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR,
  });
  const auto info = typed<VkRenderingInfo>({
      .renderArea = {{0, 0}, {side, side}},
      .layerCount = 1,
      .colorAttachmentCount = 1,
      .pColorAttachments = &attachment,
  });
  vkCmdBeginRendering(commands, &info);
}

void Canvas::draw(VkCommandBuffer commands, const Rectangle& rectangle) const {
  push_constants(commands, layout, rectangle);
  vkCmdDraw(commands, 6, 1, 0, 0);
}

void Canvas::paint(VkCommandBuffer commands, VkPipeline with, const Rectangle& rectangle) const {
  begin(commands);
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, with);
  draw(commands, rectangle);
  vkCmdEndRenderPass(commands);
}

Owned<VkPipeline> Canvas::make_pipeline() const {
  return GraphicsRecipe(gpu, layout, pass, side).create();
}

Rectangle Canvas::pixel(uint32_t index, uint32_t colour) const {
  const auto edge = [this](uint32_t line) {
    return 2 * static_cast<float>(line) / static_cast<float>(side) - 1;
  };
  const uint32_t x = index % side;
  const uint32_t y = index / side;
  return {edge(x), edge(y), edge(x + 1), edge(y + 1), colour};
}

}  // namespace vkr::test
