// Objects that go early, go with their pool, or never existed; and descriptor updates.

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using VulkanLifetimes = GpuTest;
using VulkanDescriptors = GpuTest;
using LifetimeRules = GpuTest;

void dispatch_once(VkCommandBuffer commands, VkPipeline pipeline, VkPipelineLayout layout,
                   VkDescriptorSet set) {
  vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0, nullptr);
  vkCmdDispatch(commands, 1, 1, 1);
}

TEST_F(VulkanLifetimes, DestroyingNullDoesNothingForAnyType) {
  const auto destroy_null = [&](auto... destroy) { (destroy(gpu(), {}, nullptr), ...); };
  const auto pool = make_descriptor_pool(gpu());
  const auto layout = make_set_layout(gpu(), affine_bindings());
  const std::array<VkDescriptorSet, 3> sets{{{}, allocate_set(gpu(), pool, layout), {}}};

  const std::string messages = messages_of([&] {
    destroy_null(
        vkDestroyBuffer, vkDestroyBufferView, vkDestroyCommandPool, vkDestroyDescriptorPool,
        vkDestroyDescriptorSetLayout, vkDestroyDescriptorUpdateTemplate, vkDestroyEvent,
        vkDestroyFence, vkDestroyFramebuffer, vkDestroyImage, vkDestroyImageView, vkDestroyPipeline,
        vkDestroyPipelineCache, vkDestroyPipelineLayout, vkDestroyPrivateDataSlot,
        vkDestroyQueryPool, vkDestroyRenderPass, vkDestroySampler, vkDestroySamplerYcbcrConversion,
        vkDestroySemaphore, vkDestroyShaderModule, vkFreeMemory);
    VK_CHECK(vkFreeDescriptorSets(gpu(), pool, sets.size(), sets.data()));
  });

  EXPECT_EQ(messages, "");
}

TEST_F(VulkanLifetimes, DescriptorPoolResetAndFreeGiveTheRoomBack) {
  const auto pool = make_descriptor_pool(gpu());
  const auto layout = make_set_layout(gpu(), affine_bindings());

  for (int round = 0; round < 20; ++round) {
    std::array<VkDescriptorSet, 16> sets{};
    for (auto& set : sets) set = allocate_set(gpu(), pool, layout);
    EXPECT_EQ(round % 2 == 0 ? vkResetDescriptorPool(gpu(), pool, 0)
                             : vkFreeDescriptorSets(gpu(), pool, sets.size(), sets.data()),
              VK_SUCCESS);
  }
}

TEST_F(VulkanLifetimes, PipelineOutlivesItsModulesCacheAndLayout) {
  const Canvas canvas(gpu());
  Owned<VkPipeline> pipeline;
  {
    const auto cache = gpu().create(vkCreatePipelineCache, vkDestroyPipelineCache, {});
    const auto layout = make_pipeline_layout(gpu());
    pipeline = GraphicsRecipe(gpu(), layout, canvas.pass, canvas.side).create(cache);
  }

  gpu().run([&](auto commands) { canvas.paint(commands, pipeline); });

  EXPECT_THAT(canvas.pixels(), Each(kRed));
}

TEST_F(VulkanLifetimes, CommandsOutliveTheLayoutsThatRecordedThem) {
  const Buffer data(gpu(), 4);
  Kernel kernel(gpu(), data, data);
  kernel.set_layout.reset();
  VkCommandBuffer commands = gpu().recorded([&](auto c) { kernel.dispatch(c, {.offset = 3}); });

  kernel.layout.reset();
  gpu().submit_and_wait(commands);

  EXPECT_EQ(data[0], 3);
}

// The specification forbids this, but drivers allow it, and the Khronos suite relies on them.
using LenientLifetimes = GpuTest;

TEST_F(LenientLifetimes, ALayoutMayGoBeforeTheRecordingThatUsedItEnds) {
  const Buffer data(gpu(), 4);
  Kernel kernel(gpu(), data, data);

  gpu().run([&](auto commands) {
    kernel.dispatch(commands, {.offset = 3});
    kernel.layout.reset();
  });

  EXPECT_EQ(data[0], 3);
}

TEST_F(VulkanLifetimes, ObjectsMayGoBeforeTheCommandsThatNamedThem) {
  const Buffer target(gpu(), 4);
  VkCommandBuffer commands = gpu().allocate();
  const auto begin = typed<VkCommandBufferBeginInfo>();
  VK_CHECK(vkBeginCommandBuffer(commands, &begin));
  vkCmdFillBuffer(commands, Buffer(gpu(), 4), 0, 4, 1);

  VK_CHECK(vkResetCommandBuffer(commands, 0));
  record(commands, [&](auto c) { vkCmdFillBuffer(c, target, 0, 4, 2); });
  gpu().submit_and_wait(commands);

  EXPECT_EQ(target[0], 2);
}

// The discrete layer gives equal samplers one handle, as the specification allows.
TEST_F(VulkanLifetimes, SamplerOutlivesAnEqualOne) {
  const VkSamplerCreateInfo info{.addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_BORDER,
                                 .borderColor = VK_BORDER_COLOR_FLOAT_OPAQUE_WHITE};
  auto first = gpu().create(vkCreateSampler, vkDestroySampler, info);
  const auto second = gpu().create(vkCreateSampler, vkDestroySampler, info);
  auto bindings = affine_bindings();
  bindings[0].descriptorType = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
  const auto set_layout = make_set_layout(gpu(), bindings);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "sample.comp", layout);
  const auto pool = make_descriptor_pool(gpu());
  VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
  const Image picture(gpu(), square_image(2));
  const Buffer result(gpu(), 4);
  const VkDescriptorImageInfo image{second, picture.view, VK_IMAGE_LAYOUT_GENERAL};
  const auto buffer = result.descriptor();
  const std::array writes{typed<VkWriteDescriptorSet>({.dstSet = set,
                                                       .descriptorCount = 1,
                                                       .descriptorType = bindings[0].descriptorType,
                                                       .pImageInfo = &image}),
                          storage_write(set, 1, {&buffer, 1})};
  vkUpdateDescriptorSets(gpu(), writes.size(), writes.data(), 0, nullptr);
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    picture.prepare(c);
    dispatch_once(c, pipeline, layout, set);
  });

  first.reset();
  gpu().submit_and_wait(commands);

  EXPECT_EQ(result[0], 0xffffffff);
}

TEST_F(VulkanLifetimes, EveryPhysicalDeviceWorksBesideTheOthers) {
  const size_t count = gpu().instance()->physical_devices().size();
  EXPECT_EQ(count, configuration().discrete ? 2 : 1);

  for (uint32_t index = 0; index < count; ++index) {
    const Gpu other(sibling({.physical_index = index}));
    const Buffer mine(gpu(), 4), theirs(other, 4);
    const Kernel kernel(other, theirs, theirs);
    gpu().run([&](auto commands) { vkCmdFillBuffer(commands, mine, 0, 4, 77); });
    other.run([&](auto commands) { kernel.dispatch(commands, {.offset = index + 1}); });
    EXPECT_EQ(mine[0], 77);
    EXPECT_EQ(theirs[0], index + 1);
  }
}

TEST_F(VulkanDescriptors, WriteRollsOverIntoTheNextBinding) {
  const Buffer unused(gpu(), 4), input(gpu(), 4), output(gpu(), 4);
  input[0] = 5;
  const Kernel kernel(gpu(), unused, unused);
  const std::array buffers{input.descriptor(), output.descriptor()};
  const auto write = storage_write(kernel.set, 0, buffers);

  vkUpdateDescriptorSets(gpu(), 1, &write, 0, nullptr);
  gpu().run([&](auto commands) { kernel.dispatch(commands, {.factor = 3}); });

  EXPECT_EQ(output[0], 15);
}

TEST_F(VulkanDescriptors, DeviceWritesThroughACopiedDescriptorArrive) {
  const Buffer unused(gpu(), 4), output(gpu(), 4);
  const Kernel source(gpu(), unused, output), kernel(gpu(), unused, unused);
  const auto copy = typed<VkCopyDescriptorSet>({.srcSet = source.set,
                                                .srcBinding = 1,
                                                .dstSet = kernel.set,
                                                .dstBinding = 1,
                                                .descriptorCount = 1});

  vkUpdateDescriptorSets(gpu(), 0, nullptr, 1, &copy);
  gpu().run([&](auto commands) { kernel.dispatch(commands, {.offset = 12}); });

  EXPECT_EQ(output[0], 12);
}

TEST_F(VulkanDescriptors, DeviceWritesThroughADescriptorUpdatedAfterBindArrive) {
  const Buffer early(gpu(), 4), late(gpu(), 4);
  const auto bindings = affine_bindings();
  const std::array<VkDescriptorBindingFlags, 2> flags{0,
                                                      VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT};
  const auto flags_info = typed<VkDescriptorSetLayoutBindingFlagsCreateInfo>(
      {.bindingCount = 2, .pBindingFlags = flags.data()});
  const auto set_layout =
      gpu().create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                   {.pNext = &flags_info,
                    .flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT,
                    .bindingCount = 2,
                    .pBindings = bindings.data()});
  const VkDescriptorPoolSize size{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2};
  const auto pool = gpu().create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                 {.flags = VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                                  .maxSets = 1,
                                  .poolSizeCount = 1,
                                  .pPoolSizes = &size});
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "affine.comp", layout);
  VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
  const auto point = [&](uint32_t binding, const Buffer& buffer) {
    const auto descriptor = buffer.descriptor();
    const auto write = storage_write(set, binding, {&descriptor, 1});
    vkUpdateDescriptorSets(gpu(), 1, &write, 0, nullptr);
  };
  point(0, early);
  point(1, early);
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    push_constants(c, layout, Affine{.offset = 1});
    dispatch_once(c, pipeline, layout, set);
  });
  gpu().submit_and_wait(commands);

  point(1, late);
  gpu().submit_and_wait(commands);

  EXPECT_EQ(early[0], 1);
  EXPECT_EQ(late[0], 2);
}

TEST_F(VulkanDescriptors, InlineUniformBlockIsCountedInBytes) {
  auto bindings = affine_bindings();
  bindings[0].descriptorType = VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
  bindings[0].descriptorCount = 16;
  const auto set_layout = make_set_layout(gpu(), bindings);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "uniform.comp", layout);
  const auto pool = make_descriptor_pool(gpu());
  VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
  const Buffer result(gpu(), 16);
  const std::array<uint32_t, 4> words{1, 2, 3, 4};
  const auto block =
      typed<VkWriteDescriptorSetInlineUniformBlock>({.dataSize = 16, .pData = words.data()});
  const auto buffer = result.descriptor();
  const std::array writes{
      typed<VkWriteDescriptorSet>({.pNext = &block,
                                   .dstSet = set,
                                   .descriptorCount = 16,
                                   .descriptorType = bindings[0].descriptorType}),
      storage_write(set, 1, {&buffer, 1})};
  // Eight bytes from offset 8 of the data go to offset 4 of the block. The stride is ignored.
  const VkDescriptorUpdateTemplateEntry entry{0, 4, 8, bindings[0].descriptorType, 8, 1U << 30};
  const auto update =
      gpu().create(vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                   {.descriptorUpdateEntryCount = 1,
                    .pDescriptorUpdateEntries = &entry,
                    .descriptorSetLayout = set_layout});

  vkUpdateDescriptorSets(gpu(), writes.size(), writes.data(), 0, nullptr);
  vkUpdateDescriptorSetWithTemplate(gpu(), set, update, words.data());
  gpu().run([&](auto commands) { dispatch_once(commands, pipeline, layout, set); });

  EXPECT_THAT(result.content(), ElementsAre(1, 3, 4, 4));
}

TEST_F(LifetimeRules, SetOfAResetPoolIsStale) {
  const Buffer data(gpu(), 4);
  const Kernel kernel(gpu(), data, data);
  const auto descriptor = data.descriptor();
  const auto write = storage_write(kernel.set, 0, {&descriptor, 1});
  VK_CHECK(vkResetDescriptorPool(gpu(), kernel.pool, 0));

  expect_session_end("vkUpdateDescriptorSets",
                     [&] { vkUpdateDescriptorSets(gpu(), 1, &write, 0, nullptr); });
}

TEST_F(LifetimeRules, UnknownHandleInARecordedCommandEndsTheSession) {
  VkCommandBuffer commands = gpu().allocate();
  const auto begin = typed<VkCommandBufferBeginInfo>();

  expect_session_end("vkCmdFillBuffer", [&] {
    vkBeginCommandBuffer(commands, &begin);
    vkCmdFillBuffer(commands, garbage<VkBuffer>(), 0, 4, 0);
    vkEndCommandBuffer(commands);
  });
}

TEST_F(LifetimeRules, PendingWorkSurvivesTheDestructionOfAllThatItReads) {
  const Buffer output(gpu(), 4);
  auto input = std::make_unique<Buffer>(gpu(), 4);
  (*input)[0] = 21;
  auto kernel = std::make_unique<Kernel>(gpu(), *input, output);

  while_pending(gpu().recorded([&](auto c) { kernel->dispatch(c, {.factor = 2}); }), [&] {
    kernel.reset();
    input.reset();
  });

  EXPECT_EQ(output[0], 42);
}

}  // namespace
}  // namespace vkr::test
