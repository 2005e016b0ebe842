// Off-screen rendering, and vkDestroyRenderPass rule by rule.

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using VulkanRendering = GpuTest;
using RenderPassRules = GpuTest;

TEST_F(VulkanRendering, EachDrawColoursItsOwnPixel) {
  const Canvas canvas(gpu(), 32);
  const auto pipeline = canvas.make_pipeline();
  std::vector<uint32_t> colours(size_t{32} * 32);
  fill_with_noise(colours, 1);

  gpu().run([&](auto commands) {
    canvas.begin(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    for (uint32_t i = 0; i < colours.size(); ++i)
      canvas.draw(commands, canvas.pixel(i, colours[i]));
    vkCmdEndRenderPass(commands);
  });

  EXPECT_EQ(canvas.pixels(), colours);
}

TEST_F(VulkanRendering, IndexedDrawReadsMappedVertices) {
  struct Vertex {
    float x, y;
    uint32_t colour;
  };
  const std::array<Vertex, 4> left_half{
      {{-1, -1, kGreen}, {0, -1, kGreen}, {-1, 1, kGreen}, {0, 1, kGreen}}};
  const std::array<uint16_t, 6> order{0, 1, 2, 2, 1, 3};
  const Buffer mesh(gpu(), 256,
                    VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_INDEX_BUFFER_BIT);
  const VkDeviceSize vertices_at = 64;
  mesh.write(order.data(), sizeof(order));
  mesh.write(left_half.data(), sizeof(left_half), vertices_at);
  const Canvas canvas(gpu(), 2);
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  const auto shader = gpu().shader("attributes.vert");
  const VkVertexInputBindingDescription binding{.stride = sizeof(Vertex)};
  const std::array<VkVertexInputAttributeDescription, 2> attributes{
      {{0, 0, VK_FORMAT_R32G32_SFLOAT, 0}, {1, 0, kColourFormat, offsetof(Vertex, colour)}}};
  recipe.stages[0].module = shader;
  recipe.vertex_input = typed<VkPipelineVertexInputStateCreateInfo>({
      .vertexBindingDescriptionCount = 1,
      .pVertexBindingDescriptions = &binding,
      .vertexAttributeDescriptionCount = attributes.size(),
      .pVertexAttributeDescriptions = attributes.data(),
  });
  const auto pipeline = recipe.create();

  gpu().run([&](auto commands) {
    VkBuffer buffer = mesh;
    canvas.begin(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vkCmdBindVertexBuffers(commands, 0, 1, &buffer, &vertices_at);
    vkCmdBindIndexBuffer(commands, buffer, 0, VK_INDEX_TYPE_UINT16);
    vkCmdDrawIndexed(commands, order.size(), 1, 0, 0, 0);
    vkCmdEndRenderPass(commands);
  });

  EXPECT_THAT(canvas.pixels(), ElementsAre(kGreen, kBlank, kGreen, kBlank));
}

TEST_F(VulkanRendering, DynamicRenderingObeysADynamicScissor) {
  const Canvas canvas(gpu(), 2);
  GraphicsRecipe recipe(gpu(), canvas.layout, VK_NULL_HANDLE, canvas.side);
  const auto formats = typed<VkPipelineRenderingCreateInfo>(
      {.colorAttachmentCount = 1, .pColorAttachmentFormats = &kColourFormat});
  recipe.info.pNext = &formats;
  recipe.make_dynamic({VK_DYNAMIC_STATE_SCISSOR});
  const auto pipeline = recipe.create();

  gpu().run([&](auto commands) {
    const VkRect2D lower_row{{0, 1}, {2, 1}};
    canvas.begin_rendering(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vkCmdSetScissor(commands, 0, 1, &lower_row);
    canvas.draw(commands, {.colour = kBlue});
    vkCmdEndRendering(commands);
  });

  EXPECT_THAT(canvas.pixels(), ElementsAre(kBlank, kBlank, kBlue, kBlue));
}

TEST_F(VulkanRendering, SecondaryContinuesARenderPass) {
  const Canvas canvas(gpu());
  const auto pipeline = canvas.make_pipeline();
  VkCommandBuffer secondary = gpu().allocate(VK_NULL_HANDLE, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
  const auto inheritance = typed<VkCommandBufferInheritanceInfo>(
      {.renderPass = canvas.pass, .framebuffer = canvas.framebuffer});
  const auto begin =
      typed<VkCommandBufferBeginInfo>({.flags = VK_COMMAND_BUFFER_USAGE_RENDER_PASS_CONTINUE_BIT,
                                       .pInheritanceInfo = &inheritance});
  VK_CHECK(vkBeginCommandBuffer(secondary, &begin));
  vkCmdBindPipeline(secondary, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
  canvas.draw(secondary, {.colour = kGreen});
  VK_CHECK(vkEndCommandBuffer(secondary));

  gpu().run([&](auto commands) {
    canvas.begin(commands, VK_SUBPASS_CONTENTS_SECONDARY_COMMAND_BUFFERS);
    vkCmdExecuteCommands(commands, 1, &secondary);
    vkCmdEndRenderPass(commands);
  });

  EXPECT_THAT(canvas.pixels(), Each(kGreen));
}

// Frames that show the host nothing may complete early. The picture must still be the last one.
TEST_F(VulkanRendering, ReadbackAfterManyUnseenFramesShowsTheLast) {
  const Canvas canvas(gpu(), 64);
  const auto pipeline = canvas.make_pipeline();
  VkCommandBuffer commands = gpu().allocate();

  for (uint32_t frame = 1; frame <= 200; ++frame) {
    record(commands, [&](auto c) { canvas.paint(c, pipeline, {.colour = frame}); });
    gpu().submit_and_wait(commands);
  }

  EXPECT_THAT(canvas.pixels(), Each(200));
}

TEST_F(VulkanRendering, PipelineOutlivesItsRenderPass) {
  const Canvas canvas(gpu());
  auto pass = make_render_pass(gpu());
  const auto pipeline = GraphicsRecipe(gpu(), canvas.layout, pass, canvas.side).create();

  pass.reset();
  gpu().run([&](auto commands) { canvas.paint(commands, pipeline); });

  EXPECT_THAT(canvas.pixels(), Each(kRed));
}

TEST_F(VulkanRendering, FramebufferOutlivesItsRenderPass) {
  Canvas canvas(gpu());
  canvas.pass = make_render_pass(gpu());
  const auto pipeline = canvas.make_pipeline();

  gpu().run([&](auto commands) { canvas.paint(commands, pipeline); });

  EXPECT_THAT(canvas.pixels(), Each(kRed));
}

TEST_F(RenderPassRules, AnotherDevicesRenderPassIsNotDestroyed) {
  const Gpu other(sibling());
  const Canvas canvas(gpu());

  expect_refusal("vkDestroyRenderPass", "VUID-vkDestroyRenderPass-renderPass-parent",
                 [&] { vkDestroyRenderPass(other, canvas.pass, nullptr); });

  const auto pipeline = canvas.make_pipeline();
  gpu().run([&](auto commands) { canvas.paint(commands, pipeline); });
  EXPECT_THAT(canvas.pixels(), Each(kRed));
}

TEST_F(RenderPassRules, PendingWorkSurvivesTheDestructionOfItsRenderPassAndPipeline) {
  Canvas canvas(gpu());
  auto pipeline = canvas.make_pipeline();

  while_pending(gpu().recorded([&](auto commands) { canvas.paint(commands, pipeline); }), [&] {
    canvas.pass.reset();
    canvas.framebuffer.reset();
    pipeline.reset();
  });

  EXPECT_THAT(canvas.pixels(), Each(kRed));
}

TEST_F(RenderPassRules, DestroyingOneTwiceEndsTheSession) {
  VkRenderPass stale = make_render_pass(gpu());

  expect_session_end("vkDestroyRenderPass", [&] { vkDestroyRenderPass(gpu(), stale, nullptr); });
}

TEST_F(RenderPassRules, UnknownHandleEndsTheSession) {
  VkDevice device = gpu();

  expect_session_end("vkDestroyRenderPass",
                     [&] { vkDestroyRenderPass(device, garbage<VkRenderPass>(), nullptr); });
}

TEST_F(RenderPassRules, HandleOfAnotherTypeEndsTheSession) {
  const auto layout = make_pipeline_layout(gpu());

  expect_session_end("vkDestroyRenderPass", [&] {
    vkDestroyRenderPass(gpu(), reinterpret_cast<VkRenderPass>(layout.get()), nullptr);
  });
}

}  // namespace
}  // namespace vkr::test
