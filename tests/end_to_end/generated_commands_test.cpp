// VK_EXT_device_generated_commands, and vkDestroyIndirectCommandsLayoutEXT rule by rule.

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::ElementsAre;

constexpr VkShaderStageFlags kDrawStages =
    VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;
constexpr VkBufferUsageFlags kSequenceUsage = kAddressUsage | VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;

struct DispatchSequence {
  uint32_t pipeline;
  Affine affine;
  VkDispatchIndirectCommand size{1, 1, 1};
};

struct DrawSequence {
  Rectangle rectangle;
  VkDrawIndirectCommand draw{6, 1, 0, 0};
};

VkIndirectCommandsLayoutTokenEXT token(VkIndirectCommandsTokenTypeEXT type, uint32_t offset,
                                       VkIndirectCommandsTokenDataEXT data) {
  return typed<VkIndirectCommandsLayoutTokenEXT>({.type = type, .data = data, .offset = offset});
}

// Draw and dispatch tokens use no member of the union.
VkIndirectCommandsLayoutTokenEXT action(VkIndirectCommandsTokenTypeEXT type, uint32_t offset) {
  return token(type, offset, {garbage<VkIndirectCommandsPushConstantTokenEXT*>()});
}

// Sequences in mapped memory, with the scratch memory that executing them needs.
class Sequences {
 public:
  template <typename Sequence>
  Sequences(const Gpu& gpu, const std::vector<Sequence>& sequences, VkShaderStageFlags stages,
            VkIndirectCommandsLayoutEXT layout, VkPipeline pipeline,
            VkIndirectExecutionSetEXT set = VK_NULL_HANDLE)
      : gpu_(gpu),
        stream_(gpu, sequences.size() * sizeof(Sequence), kSequenceUsage),
        pipeline_(typed<VkGeneratedCommandsPipelineInfoEXT>({.pipeline = pipeline})),
        info_(typed<VkGeneratedCommandsInfoEXT>({
            .pNext = set ? nullptr : &pipeline_,
            .shaderStages = stages,
            .indirectExecutionSet = set,
            .indirectCommandsLayout = layout,
            .indirectAddress = stream_.device_address(),
            .indirectAddressSize = stream_.size(),
            .maxSequenceCount = static_cast<uint32_t>(sequences.size()),
        })) {
    stream_.write(sequences.data(), stream_.size());
    allocate_scratch();
  }

  void execute(VkCommandBuffer commands, VkBool32 preprocessed = VK_FALSE) const {
    VK_PROC(gpu_, vkCmdExecuteGeneratedCommandsEXT)(commands, preprocessed, &info_);
  }

  const VkGeneratedCommandsInfoEXT& info() const { return info_; }
  void take_count_from(const Buffer& count) { info_.sequenceCountAddress = count.device_address(); }

 private:
  void allocate_scratch() {
    const auto question = typed<VkGeneratedCommandsMemoryRequirementsInfoEXT>({
        .pNext = info_.pNext,
        .indirectExecutionSet = info_.indirectExecutionSet,
        .indirectCommandsLayout = info_.indirectCommandsLayout,
        .maxSequenceCount = info_.maxSequenceCount,
    });
    auto answer = typed<VkMemoryRequirements2>();
    VK_PROC(gpu_, vkGetGeneratedCommandsMemoryRequirementsEXT)(gpu_, &question, &answer);
    const auto usage = typed<VkBufferUsageFlags2CreateInfo>(
        {.usage = kAddressUsage | VK_BUFFER_USAGE_2_PREPROCESS_BUFFER_BIT_EXT});
    info_.preprocessSize = answer.memoryRequirements.size;
    if (info_.preprocessSize == 0) return;
    info_.preprocessAddress =
        scratch_.emplace(gpu_, info_.preprocessSize, kAddressUsage, Placement::kDevice, &usage)
            .device_address();
  }

  const Gpu& gpu_;
  Buffer stream_;
  std::optional<Buffer> scratch_;
  VkGeneratedCommandsPipelineInfoEXT pipeline_;
  VkGeneratedCommandsInfoEXT info_;
};

class GeneratedTest : public GpuTest {
 protected:
  void SetUp() override {
    REQUIRE_DEVICE(options());
    ASSERT_TRUE(generated_.deviceGeneratedCommands);
    input_ = std::make_unique<Buffer>(gpu(), 16);
    output_ = std::make_unique<Buffer>(gpu(), 16);
    const std::array<uint32_t, 4> words{1, 2, 3, 4};
    input_->write(words.data(), sizeof(words));
    kernel_ = std::make_unique<Kernel>(gpu(), *input_, *output_);
  }

  void TearDown() override {
    kernel_.reset();
    input_.reset();
    output_.reset();
    GpuTest::TearDown();
  }

  GpuOptions options() {
    return {{VK_EXT_DEVICE_GENERATED_COMMANDS_EXTENSION_NAME, VK_KHR_MAINTENANCE_5_EXTENSION_NAME},
            &generated_};
  }

  const Kernel& kernel() const { return *kernel_; }
  std::vector<uint32_t> results() const { return output_->content(); }

  Owned<VkIndirectCommandsLayoutEXT> make_layout(
      VkShaderStageFlags stages, uint32_t stride, VkPipelineLayout pipeline_layout,
      const std::vector<VkIndirectCommandsLayoutTokenEXT>& tokens,
      VkIndirectCommandsLayoutUsageFlagsEXT flags = 0) {
    return gpu().create(VK_PROC(gpu(), vkCreateIndirectCommandsLayoutEXT),
                        VK_PROC(gpu(), vkDestroyIndirectCommandsLayoutEXT),
                        {.flags = flags,
                         .shaderStages = stages,
                         .indirectStride = stride,
                         .pipelineLayout = pipeline_layout,
                         .tokenCount = static_cast<uint32_t>(tokens.size()),
                         .pTokens = tokens.data()});
  }

  Owned<VkIndirectCommandsLayoutEXT> dispatch_layout(
      VkIndirectCommandsLayoutUsageFlagsEXT flags = 0,
      std::vector<VkIndirectCommandsLayoutTokenEXT> tokens = {}) {
    const VkIndirectCommandsPushConstantTokenEXT push{{kPushRange.stageFlags, 0, sizeof(Affine)}};
    tokens.push_back(token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_CONSTANT_EXT,
                           offsetof(DispatchSequence, affine), {.pPushConstant = &push}));
    tokens.push_back(
        action(VK_INDIRECT_COMMANDS_TOKEN_TYPE_DISPATCH_EXT, offsetof(DispatchSequence, size)));
    return make_layout(VK_SHADER_STAGE_COMPUTE_BIT, sizeof(DispatchSequence), kernel().layout,
                       tokens, flags);
  }

  // Three dispatches that turn the input into 10, 200, 3000 and leave the last word.
  Sequences three_dispatches(VkIndirectCommandsLayoutEXT layout) {
    const std::vector<DispatchSequence> sequences{
        {0, {1, 10, 0, 0}}, {0, {1, 100, 0, 1}}, {0, {1, 1000, 0, 2}}};
    return {gpu(), sequences, VK_SHADER_STAGE_COMPUTE_BIT, layout, kernel().pipeline};
  }

  VkCommandBuffer executing(const Sequences& sequences) {
    return gpu().recorded([&](auto commands) {
      kernel().bind(commands);
      sequences.execute(commands);
    });
  }

 private:
  VkPhysicalDeviceMaintenance5Features maintenance_ = typed<VkPhysicalDeviceMaintenance5Features>();
  VkPhysicalDeviceDeviceGeneratedCommandsFeaturesEXT generated_ =
      typed<VkPhysicalDeviceDeviceGeneratedCommandsFeaturesEXT>({.pNext = &maintenance_});
  std::unique_ptr<Buffer> input_, output_;
  std::unique_ptr<Kernel> kernel_;
};

using VulkanGeneratedCommands = GeneratedTest;
using GeneratedCommandsRules = GeneratedTest;

TEST_F(VulkanGeneratedCommands, DispatchesRunWithTheirOwnPushConstants) {
  const auto layout = dispatch_layout();
  const Sequences sequences = three_dispatches(layout);

  gpu().submit_and_wait(executing(sequences));

  EXPECT_THAT(results(), ElementsAre(10, 200, 3000, 0));
}

TEST_F(VulkanGeneratedCommands, SequenceCountComesFromDeviceMemory) {
  const auto layout = dispatch_layout();
  const Buffer count(gpu(), 4, kSequenceUsage);
  Sequences sequences = three_dispatches(layout);
  sequences.take_count_from(count);
  VkCommandBuffer commands = executing(sequences);

  count[0] = 2;
  gpu().submit_and_wait(commands);

  EXPECT_THAT(results(), ElementsAre(10, 200, 0, 0));
}

TEST_F(VulkanGeneratedCommands, PreprocessedDispatchesRun) {
  const auto layout =
      dispatch_layout(VK_INDIRECT_COMMANDS_LAYOUT_USAGE_EXPLICIT_PREPROCESS_BIT_EXT);
  const Sequences sequences = three_dispatches(layout);
  VkCommandBuffer preprocessing = VK_NULL_HANDLE;

  VkCommandBuffer execution = gpu().recorded([&](auto state) {
    kernel().bind(state);
    preprocessing = gpu().recorded([&](auto commands) {
      VK_PROC(gpu(), vkCmdPreprocessGeneratedCommandsEXT)(commands, &sequences.info(), state);
    });
    sequences.execute(state, VK_TRUE);
  });
  gpu().submit_and_wait(preprocessing);
  gpu().submit_and_wait(execution);

  EXPECT_THAT(results(), ElementsAre(10, 200, 3000, 0));
}

TEST_F(VulkanGeneratedCommands, ExecutionSetSwitchesPipelines) {
  const auto module = gpu().shader("affine.comp");
  const auto biased_by = [&](uint32_t bias) {
    const VkSpecializationMapEntry entry{.size = sizeof(bias)};
    const VkSpecializationInfo constants{1, &entry, sizeof(bias), &bias};
    const auto flags = typed<VkPipelineCreateFlags2CreateInfo>(
        {.flags = VK_PIPELINE_CREATE_2_INDIRECT_BINDABLE_BIT_EXT});
    auto stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module);
    stage.pSpecializationInfo = &constants;
    return make_compute_pipeline(gpu(),
                                 {.pNext = &flags, .stage = stage, .layout = kernel().layout});
  };
  const auto first = biased_by(100), second = biased_by(200);
  const auto pipelines = typed<VkIndirectExecutionSetPipelineInfoEXT>(
      {.initialPipeline = first, .maxPipelineCount = 2});
  const auto set = gpu().create(VK_PROC(gpu(), vkCreateIndirectExecutionSetEXT),
                                VK_PROC(gpu(), vkDestroyIndirectExecutionSetEXT),
                                {.info = {.pPipelineInfo = &pipelines}});
  const auto write =
      typed<VkWriteIndirectExecutionSetPipelineEXT>({.index = 1, .pipeline = second});
  VK_PROC(gpu(), vkUpdateIndirectExecutionSetPipelineEXT)(gpu(), set, 1, &write);
  const VkIndirectCommandsExecutionSetTokenEXT choice{.shaderStages = VK_SHADER_STAGE_COMPUTE_BIT};
  const auto layout = dispatch_layout(
      0, {token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_EXECUTION_SET_EXT, 0, {.pExecutionSet = &choice})});
  const std::vector<DispatchSequence> stream{
      {1, {.first = 0}}, {0, {.first = 1}}, {1, {.first = 3}}};
  const Sequences sequences(gpu(), stream, VK_SHADER_STAGE_COMPUTE_BIT, layout, first, set);

  gpu().run([&](auto commands) {
    kernel().bind(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, first);
    sequences.execute(commands);
  });

  EXPECT_THAT(results(), ElementsAre(201, 102, 0, 204));
}

TEST_F(VulkanGeneratedCommands, DrawsColourTheirOwnPixels) {
  const Canvas canvas(gpu(), 2);
  const auto pipeline = canvas.make_pipeline();
  const VkIndirectCommandsPushConstantTokenEXT push{{kPushRange.stageFlags, 0, sizeof(Rectangle)}};
  const auto layout = make_layout(
      kDrawStages, sizeof(DrawSequence), canvas.layout,
      {token(VK_INDIRECT_COMMANDS_TOKEN_TYPE_PUSH_CONSTANT_EXT, 0, {.pPushConstant = &push}),
       action(VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_EXT, offsetof(DrawSequence, draw))});
  const std::vector<DrawSequence> stream{
      {canvas.pixel(0, kRed)}, {canvas.pixel(1, kGreen)}, {canvas.pixel(3, kBlue)}};
  const Sequences sequences(gpu(), stream, kDrawStages, layout, pipeline);

  gpu().run([&](auto commands) {
    canvas.begin(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    sequences.execute(commands);
    vkCmdEndRenderPass(commands);
  });

  EXPECT_THAT(canvas.pixels(), ElementsAre(kRed, kGreen, kBlank, kBlue));
}

TEST_F(VulkanGeneratedCommands, DestroyingANullLayoutDoesNothing) {
  const auto destroy = VK_PROC(gpu(), vkDestroyIndirectCommandsLayoutEXT);

  EXPECT_EQ(messages_of([&] { destroy(gpu(), VK_NULL_HANDLE, nullptr); }), "");
}

TEST_F(GeneratedCommandsRules, AnotherDevicesLayoutIsNotDestroyed) {
  const Gpu other(sibling(options()));
  const auto layout = dispatch_layout();

  expect_refusal("vkDestroyIndirectCommandsLayoutEXT",
                 "VUID-vkDestroyIndirectCommandsLayoutEXT-indirectCommandsLayout-parent", [&] {
                   VK_PROC(other, vkDestroyIndirectCommandsLayoutEXT)(other, layout, nullptr);
                 });

  const Sequences sequences = three_dispatches(layout);
  gpu().submit_and_wait(executing(sequences));
  EXPECT_THAT(results(), ElementsAre(10, 200, 3000, 0));
}

TEST_F(GeneratedCommandsRules, PendingWorkSurvivesTheDestructionOfItsLayout) {
  auto layout = dispatch_layout();
  const Sequences sequences = three_dispatches(layout);

  while_pending(executing(sequences), [&] { layout.reset(); });

  EXPECT_THAT(results(), ElementsAre(10, 200, 3000, 0));
}

TEST_F(GeneratedCommandsRules, DestroyingALayoutTwiceEndsTheSession) {
  VkIndirectCommandsLayoutEXT stale = dispatch_layout();

  expect_session_end("vkDestroyIndirectCommandsLayoutEXT", [&] {
    VK_PROC(gpu(), vkDestroyIndirectCommandsLayoutEXT)(gpu(), stale, nullptr);
  });
}

}  // namespace
}  // namespace vkr::test
