// Structure chains, enumerations and other outputs.

#include "common/platform/clock.h"
#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using VulkanChains = GpuTest;
using RemoteDevice = GpuTest;

// A struct from an extension that nobody knows.
struct Unknown {
  VkStructureType type = static_cast<VkStructureType>(1'999'999'000);
  const void* next = nullptr;
  void* payload = garbage<void*>();
};

TEST_F(VulkanChains, StructsAfterAnUnknownOneStillCount) {
  const auto type = typed<VkSemaphoreTypeCreateInfo>(
      {.semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE, .initialValue = 41});
  const Unknown unknown{.next = &type};
  const auto semaphore = gpu().create(vkCreateSemaphore, vkDestroySemaphore, {.pNext = &unknown});

  uint64_t value = 0;
  VK_CHECK(vkGetSemaphoreCounterValue(gpu(), semaphore, &value));

  EXPECT_EQ(value, 41);
}

TEST_F(VulkanChains, OutputChainIsFilledAndKeepsItsLinks) {
  auto driver = typed<VkPhysicalDeviceDriverProperties>();
  Unknown unknown{.next = &driver};
  auto subgroup = typed<VkPhysicalDeviceSubgroupProperties>({.pNext = &unknown});
  auto properties = typed<VkPhysicalDeviceProperties2>({.pNext = &subgroup});

  vkGetPhysicalDeviceProperties2(gpu().physical(), &properties);

  EXPECT_EQ(properties.properties.vendorID, gpu().properties().vendorID);
  EXPECT_GT(subgroup.subgroupSize, 0);
  EXPECT_NE(driver.driverID, 0);
  EXPECT_EQ(properties.pNext, &subgroup);
  EXPECT_EQ(subgroup.pNext, &unknown);
  EXPECT_EQ(unknown.next, &driver);
  EXPECT_EQ(unknown.payload, garbage<void*>());
  EXPECT_EQ(driver.pNext, nullptr);
}

TEST_F(VulkanChains, RepeatedQuestionFillsAChainThatTheFirstLacked) {
  const Image image(gpu(), square_image(16));
  const auto question = typed<VkImageMemoryRequirementsInfo2>({.image = image.image});
  auto plain = typed<VkMemoryRequirements2>();
  auto dedicated = typed<VkMemoryDedicatedRequirements>({.requiresDedicatedAllocation = 7});
  auto chained = typed<VkMemoryRequirements2>({.pNext = &dedicated});

  vkGetImageMemoryRequirements2(gpu(), &question, &plain);
  vkGetImageMemoryRequirements2(gpu(), &question, &chained);

  EXPECT_EQ(chained.memoryRequirements.size, plain.memoryRequirements.size);
  EXPECT_EQ(dedicated.requiresDedicatedAllocation, VK_FALSE);
}

TEST_F(VulkanChains, CreationFeedbackInAnInputChainIsWritten) {
  constexpr VkPipelineCreationFeedback kUnwritten{0xffffffff, 0};
  VkPipelineCreationFeedback whole = kUnwritten, stage = kUnwritten;
  const auto feedback = typed<VkPipelineCreationFeedbackCreateInfo>({
      .pPipelineCreationFeedback = &whole,
      .pipelineStageCreationFeedbackCount = 1,
      .pPipelineStageCreationFeedbacks = &stage,
  });
  const auto set_layout = make_set_layout(gpu(), affine_bindings());
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto module = gpu().shader("affine.comp");

  make_compute_pipeline(gpu(), {.pNext = &feedback,
                                .stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module),
                                .layout = layout});

  EXPECT_LT(whole.flags, 8);
  EXPECT_LT(stage.flags, 8);
}

TEST_F(VulkanChains, DedicatedAllocationNamesItsBufferInAChain) {
  const auto buffer =
      gpu().create(vkCreateBuffer, vkDestroyBuffer, {.size = 64, .usage = kCopyUsage});
  VkMemoryRequirements requirements;
  vkGetBufferMemoryRequirements(gpu(), buffer, &requirements);
  const auto dedicated = typed<VkMemoryDedicatedAllocateInfo>({.buffer = buffer});
  const auto flags = typed<VkMemoryAllocateFlagsInfo>({.pNext = &dedicated});
  const auto memory = allocate_memory(gpu(), requirements, Placement::kDevice, &flags);
  VK_CHECK(vkBindBufferMemory(gpu(), buffer, memory, 0));
  const Buffer source(gpu(), 64), result(gpu(), 64);
  fill_with_noise(source.words(), 9);

  gpu().run([&](auto commands) {
    const VkBufferCopy all{.size = 64};
    copy_buffer(commands, source, buffer);
    full_barrier(commands);
    vkCmdCopyBuffer(commands, buffer, result, 1, &all);
  });

  EXPECT_EQ(result.content(), source.content());
}

TEST_F(VulkanChains, HandlesAsIntegersCarryPrivateDataAndNames) {
  REQUIRE_DEVICE(.instance = std::make_shared<Instance>(
                     std::vector<const char*>{VK_EXT_DEBUG_UTILS_EXTENSION_NAME}));
  const auto slot = gpu().create(vkCreatePrivateDataSlot, vkDestroyPrivateDataSlot, {});
  const auto fence = gpu().fence(), other_fence = gpu().fence();
  const auto stored = [&](VkObjectType type, auto handle) {
    uint64_t value = 1;
    vkGetPrivateData(gpu(), type, reinterpret_cast<uint64_t>(handle), slot, &value);
    return value;
  };
  const auto label = [&](VkObjectType type, auto handle, uint64_t value) {
    const auto name =
        typed<VkDebugUtilsObjectNameInfoEXT>({.objectType = type,
                                              .objectHandle = reinterpret_cast<uint64_t>(handle),
                                              .pObjectName = "x"});
    VK_CHECK(VK_PROC(gpu(), vkSetDebugUtilsObjectNameEXT)(gpu(), &name));
    VK_CHECK(vkSetPrivateData(gpu(), type, name.objectHandle, slot, value));
  };
  VkCommandBuffer commands = gpu().allocate();

  label(VK_OBJECT_TYPE_FENCE, fence.get(), 11);
  label(VK_OBJECT_TYPE_COMMAND_BUFFER, commands, 22);

  EXPECT_EQ(stored(VK_OBJECT_TYPE_FENCE, fence.get()), 11);
  EXPECT_EQ(stored(VK_OBJECT_TYPE_COMMAND_BUFFER, commands), 22);
  EXPECT_EQ(stored(VK_OBJECT_TYPE_FENCE, other_fence.get()), 0);
}

TEST_F(VulkanChains, EnumerationFillsShortLongAndEmptyArrays) {
  const auto ask = [&](uint32_t& count, VkExtensionProperties* into) {
    return vkEnumerateDeviceExtensionProperties(gpu().physical(), nullptr, &count, into);
  };
  uint32_t total = 0;
  VK_CHECK(ask(total, nullptr));
  ASSERT_GT(total, 2);

  for (const uint32_t room : {0U, 2U, total, total + 3}) {
    std::vector<VkExtensionProperties> list(total + 4);
    uint32_t count = room;
    EXPECT_EQ(ask(count, list.data()), room < total ? VK_INCOMPLETE : VK_SUCCESS);
    ASSERT_EQ(count, std::min(room, total));
    EXPECT_EQ(std::count_if(list.begin(), list.end(), [](auto& e) { return e.specVersion != 0; }),
              count);
  }
}

TEST_F(VulkanChains, EnumerationWithNoResultCodeWritesOnlyWhatFits) {
  const auto all = enumerate<VkQueueFamilyProperties>(vkGetPhysicalDeviceQueueFamilyProperties,
                                                      gpu().physical());
  for (const size_t room : {size_t{0}, size_t{1}, all.size() + 2}) {
    std::vector list(all.size() + 3, typed<VkQueueFamilyProperties2>());
    auto count = static_cast<uint32_t>(room);
    vkGetPhysicalDeviceQueueFamilyProperties2(gpu().physical(), &count, list.data());
    ASSERT_EQ(count, std::min(room, all.size()));
    for (size_t i = 0; i < list.size(); ++i) {
      EXPECT_EQ(list[i].queueFamilyProperties.queueCount, i < count ? all[i].queueCount : 0);
    }
  }
}

TEST_F(VulkanChains, PipelineCacheDataNeedsRoomForItsHeader) {
  const auto cache = gpu().create(vkCreatePipelineCache, vkDestroyPipelineCache, {});
  size_t size = 0;
  VK_CHECK(vkGetPipelineCacheData(gpu(), cache, &size, nullptr));
  std::vector<uint8_t> data(size);
  size_t too_small = 8;

  EXPECT_EQ(vkGetPipelineCacheData(gpu(), cache, &too_small, data.data()), VK_INCOMPLETE);
  EXPECT_EQ(too_small, 0);
  VK_CHECK(vkGetPipelineCacheData(gpu(), cache, &size, data.data()));
  VkPipelineCacheHeaderVersionOne header;
  ASSERT_GE(size, sizeof(header));
  memcpy(&header, data.data(), sizeof(header));
  EXPECT_EQ(header.vendorID, gpu().properties().vendorID);
  EXPECT_THAT(header.pipelineCacheUUID,
              testing::ElementsAreArray(gpu().properties().pipelineCacheUUID));
}

TEST_F(VulkanChains, DeviceGroupsHoldExactlyTheEnumeratedDevices) {
  VkInstance instance = *gpu().instance();
  uint32_t count = 0;
  VK_CHECK(vkEnumeratePhysicalDeviceGroups(instance, &count, nullptr));
  std::vector groups(count, typed<VkPhysicalDeviceGroupProperties>());
  VK_CHECK(vkEnumeratePhysicalDeviceGroups(instance, &count, groups.data()));

  std::vector<VkPhysicalDevice> members;
  for (const auto& group : groups) {
    members.insert(members.end(), group.physicalDevices,
                   group.physicalDevices + group.physicalDeviceCount);
  }
  EXPECT_THAT(members, testing::UnorderedElementsAreArray(gpu().instance()->physical_devices()));
}

TEST_F(VulkanChains, QueryResultsLeaveGapsAndUnavailableValuesAlone) {
  const auto pool = gpu().create(vkCreateQueryPool, vkDestroyQueryPool,
                                 {.queryType = VK_QUERY_TYPE_OCCLUSION, .queryCount = 2});
  const Canvas canvas(gpu(), 4);
  const auto pipeline = canvas.make_pipeline();
  gpu().run([&](auto commands) {
    vkCmdResetQueryPool(commands, pool, 0, 2);
    vkCmdBeginQuery(commands, pool, 0, VK_QUERY_CONTROL_PRECISE_BIT);
    canvas.paint(commands, pipeline);
    vkCmdEndQuery(commands, pool, 0);
  });
  constexpr uint32_t kOld = 0xabababab;
  std::vector<uint32_t> results(8, kOld);

  EXPECT_EQ(vkGetQueryPoolResults(gpu(), pool, 0, 2, 32, results.data(), 16,
                                  VK_QUERY_RESULT_WITH_AVAILABILITY_BIT),
            VK_NOT_READY);

  EXPECT_THAT(results, ElementsAre(16, testing::Ne(0), kOld, kOld, kOld, 0, kOld, kOld));
}

TEST_F(VulkanChains, PipelineThatNeedsCompilingIsNullAndTheRestOfItsBatchWorks) {
  const Buffer data(gpu(), 4);
  Kernel kernel(gpu(), data, data);
  const auto module = gpu().shader("uniform.comp"), affine = gpu().shader("affine.comp");
  auto bindings = affine_bindings();
  bindings[0].descriptorType = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
  const auto set_layout = make_set_layout(gpu(), bindings);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const std::array infos{
      typed<VkComputePipelineCreateInfo>(
          {.flags = VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT,
           .stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, module),
           .layout = layout}),
      typed<VkComputePipelineCreateInfo>(
          {.stage = shader_stage(VK_SHADER_STAGE_COMPUTE_BIT, affine), .layout = kernel.layout})};
  std::array pipelines{garbage<VkPipeline>(), garbage<VkPipeline>()};

  ASSERT_EQ(
      vkCreateComputePipelines(gpu(), VK_NULL_HANDLE, 2, infos.data(), nullptr, pipelines.data()),
      VK_PIPELINE_COMPILE_REQUIRED);

  EXPECT_EQ(pipelines[0], VkPipeline{});
  kernel.pipeline = {gpu(), pipelines[1], vkDestroyPipeline};
  gpu().run([&](auto commands) { kernel.dispatch(commands, {.offset = 6}); });
  EXPECT_EQ(data[0], 6);
}

TEST_F(VulkanChains, OverdrawnDescriptorPoolGivesAllSetsOrNone) {
  const auto layout = make_set_layout(gpu(), affine_bindings());
  const auto pool = make_descriptor_pool(gpu());
  const std::vector<VkDescriptorSetLayout> layouts(500, layout);
  std::vector sets(layouts.size(), garbage<VkDescriptorSet>());
  const auto info = typed<VkDescriptorSetAllocateInfo>(
      {.descriptorPool = pool, .descriptorSetCount = 500, .pSetLayouts = layouts.data()});

  const VkResult result = vkAllocateDescriptorSets(gpu(), &info, sets.data());

  // A driver may give more than the pool was made for, and the software drivers do.
  if (result == VK_SUCCESS && !configuration().discrete) {
    EXPECT_THAT(sets, Each(testing::Ne(VkDescriptorSet{})));
  } else {
    EXPECT_EQ(result, VK_ERROR_OUT_OF_POOL_MEMORY);
    EXPECT_THAT(sets, Each(VkDescriptorSet{}));
    EXPECT_NE(allocate_set(gpu(), pool, layout), VK_NULL_HANDLE);
  }
}

// The discrete layer gives the server a clock that is an hour ahead.
TEST_F(VulkanChains, CalibratedTimestampsAreInTheProgramsOwnClock) {
  REQUIRE_DEVICE({VK_EXT_CALIBRATED_TIMESTAMPS_EXTENSION_NAME});
  const VkTimeDomainKHR host = host_time_domains().front();
  const std::array domains{
      typed<VkCalibratedTimestampInfoKHR>({.timeDomain = VK_TIME_DOMAIN_DEVICE_KHR}),
      typed<VkCalibratedTimestampInfoKHR>({.timeDomain = host})};
  const auto calibrate = VK_PROC(gpu(), vkGetCalibratedTimestampsEXT);
  std::array<uint64_t, 2> stamps{};
  uint64_t deviation = 0;

  const uint64_t before = read_host_clock(host);
  VK_CHECK(calibrate(gpu(), 2, domains.data(), stamps.data(), &deviation));

  EXPECT_GE(stamps[1], before);
  EXPECT_LE(stamps[1], read_host_clock(host));
}

TEST_F(VulkanChains, UnsupportedRequestsFailInTheCallItself) {
  VkImageFormatProperties limits;
  EXPECT_EQ(vkGetPhysicalDeviceImageFormatProperties(
                gpu().physical(), VK_FORMAT_D32_SFLOAT, VK_IMAGE_TYPE_2D, VK_IMAGE_TILING_OPTIMAL,
                VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, 0, &limits),
            VK_ERROR_FORMAT_NOT_SUPPORTED);

  const float priority = 1;
  const auto queue =
      typed<VkDeviceQueueCreateInfo>({.queueCount = 1, .pQueuePriorities = &priority});
  VkPhysicalDeviceFeatures features{};
  vkGetPhysicalDeviceFeatures(gpu().physical(), &features);
  ASSERT_FALSE(features.sparseResidency16Samples);
  features.sparseResidency16Samples = VK_TRUE;
  const auto info = typed<VkDeviceCreateInfo>(
      {.queueCreateInfoCount = 1, .pQueueCreateInfos = &queue, .pEnabledFeatures = &features});
  VkDevice device = VK_NULL_HANDLE;
  EXPECT_EQ(vkCreateDevice(gpu().physical(), &info, nullptr, &device),
            VK_ERROR_FEATURE_NOT_PRESENT);
}

TEST_F(RemoteDevice, KeepsItsIdentityButSaysThatItIsRemoteAndUncertified) {
  auto driver = typed<VkPhysicalDeviceDriverProperties>();
  auto properties = typed<VkPhysicalDeviceProperties2>({.pNext = &driver});

  vkGetPhysicalDeviceProperties2(gpu().physical(), &properties);

  EXPECT_THAT(properties.properties.deviceName, HasSubstr("llvmpipe"));
  EXPECT_THAT(properties.properties.deviceName, HasSubstr("remote"));
  EXPECT_EQ(properties.properties.deviceType, VK_PHYSICAL_DEVICE_TYPE_CPU);
  EXPECT_EQ(driver.driverID, VK_DRIVER_ID_MESA_LLVMPIPE);
  EXPECT_EQ(driver.conformanceVersion.major, 0);
}

TEST_F(RemoteDevice, HasTheMemoryOfADiscreteCardWithALargeBar) {
  const VkPhysicalDeviceMemoryProperties& memory = gpu().memory();
  ASSERT_EQ(memory.memoryTypeCount, 3);
  const auto kind = [&](int type) {
    return memory.memoryTypes[type].propertyFlags &
           (VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT | VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT);
  };

  EXPECT_EQ(kind(0), VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  EXPECT_EQ(kind(1), VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT);
  EXPECT_EQ(kind(2), kind(0) | kind(1));
  EXPECT_EQ(memory.memoryTypes[2].heapIndex, memory.memoryTypes[0].heapIndex);
}

TEST_F(RemoteDevice, ExtensionThatCannotCrossANetworkIsHiddenEverywhere) {
  VkPhysicalDevice physical = gpu().physical();
  EXPECT_FALSE(has_extension(physical, VK_EXT_EXTERNAL_MEMORY_DMA_BUF_EXTENSION_NAME));
  EXPECT_FALSE(has_extension(physical, VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME));
  EXPECT_EQ(vkGetDeviceProcAddr(gpu(), "vkGetImageDrmFormatModifierPropertiesEXT"), nullptr);
  EXPECT_THROW(Gpu(sibling({{VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME}})), std::runtime_error);

  const auto question = typed<VkPhysicalDeviceExternalBufferInfo>(
      {.usage = kCopyUsage, .handleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT});
  auto answer = typed<VkExternalBufferProperties>();
  vkGetPhysicalDeviceExternalBufferProperties(physical, &question, &answer);
  EXPECT_EQ(answer.externalMemoryProperties.externalMemoryFeatures, 0);
}

TEST_F(RemoteDevice, ShaderObjectsBringTheCommandsOfOtherExtensionsState) {
  REQUIRE_DEVICE({VK_EXT_SHADER_OBJECT_EXTENSION_NAME});
  for (const char* name : {"vkCmdSetColorBlendAdvancedEXT", "vkCmdSetShadingRateImageEnableNV"}) {
    EXPECT_NE(vkGetDeviceProcAddr(gpu(), name), nullptr) << name;
  }
}

TEST_F(RemoteDevice, CommandOfAnExtensionThatIsNotEnabledHasNoAddress) {
  EXPECT_EQ(vkGetDeviceProcAddr(gpu(), "vkCmdExecuteGeneratedCommandsEXT"), nullptr);
}

}  // namespace
}  // namespace vkr::test
