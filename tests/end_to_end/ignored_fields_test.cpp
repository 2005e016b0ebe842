// The specification lets a program leave garbage in fields that are ignored.

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;

template <typename Field>
void spoil(Field& field) {
  field = garbage<Field>();
}

class VulkanIgnoredFields : public GpuTest {
 protected:
  std::vector<uint32_t> painted(
      const Canvas& canvas, const GraphicsRecipe& recipe, const Recorder& set_state = [](auto) {}) {
    const auto pipeline = recipe.create();
    gpu().run([&](auto commands) {
      set_state(commands);
      canvas.paint(commands, pipeline);
    });
    return canvas.pixels();
  }
};

TEST_F(VulkanIgnoredFields, QueueFamiliesUnderExclusiveSharing) {
  auto image_info = square_image(2);
  image_info.queueFamilyIndexCount = 0x7fffffff;
  spoil(image_info.pQueueFamilyIndices);
  const auto buffer_info = typed<VkBufferCreateInfo>({
      .size = 1000,
      .usage = kCopyUsage,
      .queueFamilyIndexCount = 0x7fffffff,
      .pQueueFamilyIndices = garbage<uint32_t*>(),
  });

  const Image image(gpu(), image_info);
  const auto buffer = gpu().create(vkCreateBuffer, vkDestroyBuffer, buffer_info);
  const auto question = typed<VkDeviceBufferMemoryRequirements>({.pCreateInfo = &buffer_info});
  auto predicted = typed<VkMemoryRequirements2>();
  vkGetDeviceBufferMemoryRequirements(gpu(), &question, &predicted);

  VkMemoryRequirements actual;
  vkGetBufferMemoryRequirements(gpu(), buffer, &actual);
  EXPECT_GE(actual.size, 1000);
  EXPECT_EQ(actual.size, predicted.memoryRequirements.size);
}

TEST_F(VulkanIgnoredFields, FragmentStateUnderRasteriserDiscard) {
  const Canvas canvas(gpu());
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  recipe.rasterization.rasterizerDiscardEnable = VK_TRUE;
  recipe.info.stageCount = 1;
  spoil(recipe.info.pViewportState);
  spoil(recipe.info.pMultisampleState);
  spoil(recipe.info.pDepthStencilState);
  spoil(recipe.info.pColorBlendState);

  EXPECT_THAT(painted(canvas, recipe), Each(kBlank));
}

TEST_F(VulkanIgnoredFields, StateOfAbsentStagesAndAttachmentsAndAnUnflaggedBase) {
  const Canvas canvas(gpu());
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  spoil(recipe.info.pTessellationState);
  spoil(recipe.info.pDepthStencilState);
  spoil(recipe.info.basePipelineHandle);
  recipe.info.basePipelineIndex = 12345;

  EXPECT_THAT(painted(canvas, recipe), Each(kRed));
}

TEST_F(VulkanIgnoredFields, RenderingFormatsBesideARenderPass) {
  if (configuration().validated) GTEST_SKIP() << "specifications after 1.4.309 forbid this";
  const Canvas canvas(gpu());
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  const auto formats = typed<VkPipelineRenderingCreateInfo>(
      {.colorAttachmentCount = 3, .pColorAttachmentFormats = garbage<VkFormat*>()});
  recipe.info.pNext = &formats;

  EXPECT_THAT(painted(canvas, recipe), Each(kRed));
}

TEST_F(VulkanIgnoredFields, BlendStateOfASubpassWithNoColour) {
  const VkSubpassDescription subpass{};
  const auto pass = gpu().create(vkCreateRenderPass, vkDestroyRenderPass,
                                 {.subpassCount = 1, .pSubpasses = &subpass});
  const auto layout = make_pipeline_layout(gpu());
  GraphicsRecipe recipe(gpu(), layout, pass, 8);
  recipe.info.stageCount = 1;
  spoil(recipe.info.pColorBlendState);
  spoil(recipe.info.pDepthStencilState);

  EXPECT_NE(recipe.create().get(), VK_NULL_HANDLE);
}

TEST_F(VulkanIgnoredFields, DynamicViewportsAndScissors) {
  const Canvas canvas(gpu());
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  recipe.make_dynamic({VK_DYNAMIC_STATE_VIEWPORT, VK_DYNAMIC_STATE_SCISSOR});
  spoil(recipe.viewports.pViewports);
  spoil(recipe.viewports.pScissors);

  const auto pixels = painted(canvas, recipe, [&](auto commands) {
    vkCmdSetViewport(commands, 0, 1, &recipe.viewport);
    vkCmdSetScissor(commands, 0, 1, &recipe.scissor);
  });

  EXPECT_THAT(pixels, Each(kRed));
}

TEST_F(VulkanIgnoredFields, DynamicVertexInput) {
  auto features = typed<VkPhysicalDeviceVertexInputDynamicStateFeaturesEXT>();
  REQUIRE_DEVICE({VK_EXT_VERTEX_INPUT_DYNAMIC_STATE_EXTENSION_NAME}, &features);
  const Canvas canvas(gpu());
  GraphicsRecipe recipe(gpu(), canvas.layout, canvas.pass, canvas.side);
  recipe.make_dynamic({VK_DYNAMIC_STATE_VERTEX_INPUT_EXT});
  spoil(recipe.info.pVertexInputState);

  const auto pixels = painted(canvas, recipe, [&](auto commands) {
    VK_PROC(gpu(), vkCmdSetVertexInputEXT)(commands, 0, nullptr, 0, nullptr);
  });

  EXPECT_THAT(pixels, Each(kRed));
}

// The libraries' layouts also have null set layouts.
TEST_F(VulkanIgnoredFields, StateOfOtherPartsInAPipelineLibrary) {
  auto features = typed<VkPhysicalDeviceGraphicsPipelineLibraryFeaturesEXT>();
  REQUIRE_DEVICE(
      {VK_KHR_PIPELINE_LIBRARY_EXTENSION_NAME, VK_EXT_GRAPHICS_PIPELINE_LIBRARY_EXTENSION_NAME},
      &features);
  constexpr auto kIndependent = VK_PIPELINE_LAYOUT_CREATE_INDEPENDENT_SETS_BIT_EXT;
  Canvas canvas(gpu());
  const auto empty = make_set_layout(gpu(), {});
  canvas.layout = make_pipeline_layout(gpu(), {empty, empty}, kIndependent);
  const auto vertex_layout = make_pipeline_layout(gpu(), {empty, VK_NULL_HANDLE}, kIndependent);
  const auto fragment_layout = make_pipeline_layout(gpu(), {VK_NULL_HANDLE, empty}, kIndependent);
  const auto library = [&](VkGraphicsPipelineLibraryFlagsEXT part, VkPipelineLayout layout) {
    GraphicsRecipe recipe(gpu(), layout, canvas.pass, canvas.side);
    const auto parts = typed<VkGraphicsPipelineLibraryCreateInfoEXT>({.flags = part});
    auto& info = recipe.info;
    info.pNext = &parts;
    info.flags = VK_PIPELINE_CREATE_LIBRARY_BIT_KHR;
    info.stageCount = 1;
    spoil(info.pTessellationState);
    if (part != VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT) {
      spoil(info.pVertexInputState);
      spoil(info.pInputAssemblyState);
    }
    if (part != VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT) {
      spoil(info.pViewportState);
      info.pStages = &recipe.stages[1];
      info.stageCount = part == VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT ? 1 : 0;
    }
    if (part != VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT) {
      spoil(info.pColorBlendState);
    }
    return recipe.create();
  };
  const std::array parts{
      library(VK_GRAPHICS_PIPELINE_LIBRARY_VERTEX_INPUT_INTERFACE_BIT_EXT, VK_NULL_HANDLE),
      library(VK_GRAPHICS_PIPELINE_LIBRARY_PRE_RASTERIZATION_SHADERS_BIT_EXT, vertex_layout),
      library(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_SHADER_BIT_EXT, fragment_layout),
      library(VK_GRAPHICS_PIPELINE_LIBRARY_FRAGMENT_OUTPUT_INTERFACE_BIT_EXT, VK_NULL_HANDLE)};
  const std::vector<VkPipeline> handles(parts.begin(), parts.end());
  const auto link =
      typed<VkPipelineLibraryCreateInfoKHR>({.libraryCount = 4, .pLibraries = handles.data()});
  GraphicsRecipe whole(gpu(), canvas.layout, canvas.pass, canvas.side);
  whole.info = typed<VkGraphicsPipelineCreateInfo>({.pNext = &link, .layout = canvas.layout});
  spoil(whole.info.pVertexInputState);
  spoil(whole.info.pViewportState);
  spoil(whole.info.pColorBlendState);

  EXPECT_THAT(painted(canvas, whole), Each(kRed));
}

TEST_F(VulkanIgnoredFields, BaseOfAComputePipelineWithNoDerivativeFlag) {
  const Buffer data(gpu(), 4);
  Kernel kernel(gpu(), data, data);
  const auto module = gpu().shader("affine.comp");
  kernel.pipeline =
      make_compute_pipeline(gpu(), {.stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module),
                                    .layout = kernel.layout,
                                    .basePipelineHandle = garbage<VkPipeline>()});

  gpu().run([&](auto commands) { kernel.dispatch(commands, {.offset = 4}); });

  EXPECT_EQ(data[0], 4);
}

TEST_F(VulkanIgnoredFields, InheritanceOfAPrimaryAndRenderPassOfAFreeSecondary) {
  const Buffer target(gpu(), 4);
  VkCommandBuffer secondary = gpu().allocate(VK_NULL_HANDLE, VK_COMMAND_BUFFER_LEVEL_SECONDARY);
  VkCommandBuffer primary = gpu().allocate();
  const auto inheritance = typed<VkCommandBufferInheritanceInfo>(
      {.renderPass = garbage<VkRenderPass>(), .framebuffer = garbage<VkFramebuffer>()});
  auto begin = typed<VkCommandBufferBeginInfo>({.pInheritanceInfo = &inheritance});

  VK_CHECK(vkBeginCommandBuffer(secondary, &begin));
  vkCmdFillBuffer(secondary, target, 0, 4, 3);
  VK_CHECK(vkEndCommandBuffer(secondary));
  spoil(begin.pInheritanceInfo);
  VK_CHECK(vkBeginCommandBuffer(primary, &begin));
  vkCmdExecuteCommands(primary, 1, &secondary);
  full_barrier(primary);
  VK_CHECK(vkEndCommandBuffer(primary));
  gpu().submit_and_wait(primary);

  EXPECT_EQ(target[0], 3);
}

TEST_F(VulkanIgnoredFields, UnusedArraysAndSamplersOfDescriptorWrites) {
  const auto white_border = gpu().create(vkCreateSampler, vkDestroySampler,
                                         {.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                          .borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE});
  const auto set_layout =
      make_set_layout(gpu(), {{0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1,
                               VK_SHADER_STAGE_COMPUTE_BIT, white_border.address()},
                              {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT,
                               garbage<VkSampler*>()}});
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "sample.comp", layout);
  const auto pool = make_descriptor_pool(gpu());
  VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
  const Image picture(gpu(), square_image(2));
  const Buffer result(gpu(), 4);
  const VkDescriptorImageInfo image{garbage<VkSampler>(), picture.view, VK_IMAGE_LAYOUT_GENERAL};
  const auto buffer = result.descriptor();
  std::array writes{
      typed<VkWriteDescriptorSet>({.dstSet = set,
                                   .descriptorCount = 1,
                                   .descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                   .pImageInfo = &image}),
      storage_write(set, 1, {&buffer, 1})};
  spoil(writes[0].pBufferInfo);
  spoil(writes[0].pTexelBufferView);
  spoil(writes[1].pImageInfo);
  spoil(writes[1].pTexelBufferView);

  vkUpdateDescriptorSets(gpu(), writes.size(), writes.data(), 0, nullptr);
  gpu().run([&](auto commands) {
    picture.prepare(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0,
                            nullptr);
    vkCmdDispatch(commands, 1, 1, 1);
  });

  EXPECT_EQ(result[0], 0xffffffff);
}

TEST_F(VulkanIgnoredFields, TargetSetOfAPushAndSetLayoutOfAPushTemplate) {
  REQUIRE_DEVICE({VK_KHR_PUSH_DESCRIPTOR_EXTENSION_NAME});
  const auto set_layout = make_set_layout(gpu(), affine_bindings(),
                                          VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "affine.comp", layout);
  const Buffer input(gpu(), 4), pushed(gpu(), 4), templated(gpu(), 4);
  input[0] = 30;
  const std::array buffers{input.descriptor(), pushed.descriptor(), templated.descriptor()};
  const std::array writes{storage_write(garbage<VkDescriptorSet>(), 0, {&buffers[0], 1}),
                          storage_write(garbage<VkDescriptorSet>(), 1, {&buffers[1], 1})};
  const VkDescriptorUpdateTemplateEntry entry{1, 0, 1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER};
  const auto update =
      gpu().create(vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                   {.descriptorUpdateEntryCount = 1,
                    .pDescriptorUpdateEntries = &entry,
                    .templateType = VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS,
                    .descriptorSetLayout = garbage<VkDescriptorSetLayout>(),
                    .pipelineBindPoint = VK_PIPELINE_BIND_POINT_COMPUTE,
                    .pipelineLayout = layout});
  const auto push = VK_PROC(gpu(), vkCmdPushDescriptorSetKHR);
  const auto push_with_template = VK_PROC(gpu(), vkCmdPushDescriptorSetWithTemplateKHR);

  gpu().run([&](auto commands) {
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    push_constants(commands, layout, Affine{.offset = 1});
    push(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, writes.size(), writes.data());
    vkCmdDispatch(commands, 1, 1, 1);
    push_with_template(commands, update, layout, 0, &buffers[2]);
    vkCmdDispatch(commands, 1, 1, 1);
  });

  EXPECT_EQ(pushed[0], 31);
  EXPECT_EQ(templated[0], 31);
}

TEST_F(VulkanIgnoredFields, PipelineLayoutOfASetTemplateAndGapsInItsData) {
  const Buffer unused(gpu(), 4), input(gpu(), 4), output(gpu(), 4);
  input[0] = 8;
  const Kernel kernel(gpu(), unused, unused);
  struct Slot {
    void* gap = garbage<void*>();
    VkDescriptorBufferInfo buffer;
  };
  const std::array<Slot, 2> data{{{.buffer = input.descriptor()}, {.buffer = output.descriptor()}}};
  // One entry that rolls over from the first binding into the second.
  const VkDescriptorUpdateTemplateEntry entry{
      0, 0, 2, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, offsetof(Slot, buffer), sizeof(Slot)};
  const auto update =
      gpu().create(vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                   {.descriptorUpdateEntryCount = 1,
                    .pDescriptorUpdateEntries = &entry,
                    .descriptorSetLayout = kernel.set_layout,
                    .pipelineLayout = garbage<VkPipelineLayout>(),
                    .set = 0x7fffffff});

  vkUpdateDescriptorSetWithTemplate(gpu(), kernel.set, update, data.data());
  gpu().run([&](auto commands) { kernel.dispatch(commands, {.factor = 2}); });

  EXPECT_EQ(output[0], 16);
}

TEST_F(VulkanIgnoredFields, AttachmentsOfAnImagelessFramebuffer) {
  const Canvas canvas(gpu(), 1);
  const auto shape = typed<VkFramebufferAttachmentImageInfo>({.usage = kCanvasUsage,
                                                              .width = 1,
                                                              .height = 1,
                                                              .layerCount = 1,
                                                              .viewFormatCount = 1,
                                                              .pViewFormats = &kColourFormat});
  const auto shapes = typed<VkFramebufferAttachmentsCreateInfo>(
      {.attachmentImageInfoCount = 1, .pAttachmentImageInfos = &shape});
  const auto framebuffer = gpu().create(vkCreateFramebuffer, vkDestroyFramebuffer,
                                        {.pNext = &shapes,
                                         .flags = VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT,
                                         .renderPass = canvas.pass,
                                         .attachmentCount = 1,
                                         .pAttachments = garbage<VkImageView*>(),
                                         .width = 1,
                                         .height = 1,
                                         .layers = 1});
  const auto formats =
      typed<VkImageFormatListCreateInfo>({.viewFormatCount = 1, .pViewFormats = &kColourFormat});
  auto image_info = square_image(1);
  image_info.pNext = &formats;
  const Image target(gpu(), image_info);
  // The view is a handle inside a chain.
  const auto views = typed<VkRenderPassAttachmentBeginInfo>(
      {.attachmentCount = 1, .pAttachments = target.view.address()});
  const VkClearValue blue{.color = {.float32 = {0, 0, 1, 1}}};
  const auto begin = typed<VkRenderPassBeginInfo>({.pNext = &views,
                                                   .renderPass = canvas.pass,
                                                   .framebuffer = framebuffer,
                                                   .renderArea = {{0, 0}, {1, 1}},
                                                   .clearValueCount = 1,
                                                   .pClearValues = &blue});

  gpu().run([&](auto commands) {
    vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdEndRenderPass(commands);
  });

  EXPECT_THAT(target.pixels(gpu()), ElementsAre(kBlue));
}

// As floats these bits are signalling NaNs, which a copy through a float register may change.
TEST_F(VulkanIgnoredFields, InactiveMembersOfAClearColour) {
  auto info = square_image(1);
  info.format = VK_FORMAT_R32_UINT;
  const Image image(gpu(), info);
  const VkClearColorValue colour{.uint32 = {0x7f800001, 0x7f800002, 0x7f800003, 0x7f800004}};

  gpu().run([&](auto commands) {
    image.prepare(commands);
    vkCmdClearColorImage(commands, image.image, VK_IMAGE_LAYOUT_GENERAL, &colour, 1, &kColourRange);
  });

  EXPECT_THAT(image.pixels(gpu()), ElementsAre(0x7f800001));
}

}  // namespace
}  // namespace vkr::test
