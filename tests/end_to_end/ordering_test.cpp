// Work that waits for a later call, and what a program may do in the meantime.

#include <gmock/gmock.h>

#include "tests/end_to_end/fixture.h"
#include "tests/support/kernel.h"
#include "tests/windows/swapchain.h"

namespace vkr::test {
namespace {

class VulkanOrdering : public GpuTest {
 protected:
  // Runs affine.comp into a decoy, and lets `update` point the submitted set at the real output.
  uint32_t result_after(const std::function<void(VkDescriptorSet submitted, VkDescriptorSet other,
                                                 const Buffer&)>& update) {
    const std::vector bindings = affine_bindings();
    const std::vector<VkDescriptorBindingFlags> late(2,
                                                     VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT);
    const auto flags = typed<VkDescriptorSetLayoutBindingFlagsCreateInfo>(
        {.bindingCount = 2, .pBindingFlags = late.data()});
    const auto set_layout =
        gpu().create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                     {.pNext = &flags,
                      .flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT,
                      .bindingCount = 2,
                      .pBindings = bindings.data()});
    const VkDescriptorPoolSize room{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 4};
    const auto pool = gpu().create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                   {.flags = VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                                    .maxSets = 2,
                                    .poolSizeCount = 1,
                                    .pPoolSizes = &room});
    const auto layout = make_pipeline_layout(gpu(), {set_layout});
    const auto pipeline = make_compute_pipeline(gpu(), "affine.comp", layout);
    const Buffer decoy(gpu(), 64, kStorageUsage, Placement::kDevice), output(gpu(), 64);
    VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
    point(set, 0, decoy);
    point(set, 1, decoy);
    VkCommandBuffer dispatch = gpu().recorded([&](VkCommandBuffer commands) {
      vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
      vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0,
                              nullptr);
      push_constants(commands, layout, Affine{1, 0, 42});
      vkCmdDispatch(commands, 1, 1, 1);
    });
    while_pending(dispatch, [&] { update(set, allocate_set(gpu(), pool, set_layout), output); });
    return output[0];
  }

  void point(VkDescriptorSet set, uint32_t binding, const Buffer& buffer) {
    const VkDescriptorBufferInfo info = buffer.descriptor();
    const VkWriteDescriptorSet write = storage_write(set, binding, {&info, 1});
    vkUpdateDescriptorSets(gpu(), 1, &write, 0, nullptr);
  }
};

TEST_F(VulkanOrdering, DescriptorThatIsWrittenAfterItsSubmissionIsFollowed) {
  EXPECT_EQ(result_after([&](auto set, auto, const Buffer& output) { point(set, 1, output); }), 42);
}

TEST_F(VulkanOrdering, DescriptorThatIsCopiedAfterItsSubmissionIsFollowed) {
  const auto copy_in = [&](auto set, auto other, const Buffer& output) {
    point(other, 1, output);
    const auto copy = typed<VkCopyDescriptorSet>(
        {.srcSet = other, .srcBinding = 1, .dstSet = set, .dstBinding = 1, .descriptorCount = 1});
    vkUpdateDescriptorSets(gpu(), 0, nullptr, 1, &copy);
  };
  EXPECT_EQ(result_after(copy_in), 42);
}

TEST_F(VulkanOrdering, MemoryComesAndGoesWhileEveryQueueIsGated) {
  const auto gate = gpu().timeline();
  for (const Queue& queue : gpu().queues()) submit(queue.handle, {.wait = gate, .wait_value = 1});
  for (int i = 0; i < 3; ++i) Buffer(gpu(), 48 << 20, kCopyUsage, Placement::kDevice);
  const Buffer kept(gpu(), 48 << 20, kCopyUsage, Placement::kDevice), result(gpu(), 4);
  gpu().signal(gate, 1);

  gpu().run([&](VkCommandBuffer commands) {
    vkCmdFillBuffer(commands, kept, 0, 4, 9);
    full_barrier(commands);
    const VkBufferCopy word{0, 0, 4};
    vkCmdCopyBuffer(commands, kept, result, 1, &word);
  });
  EXPECT_EQ(result[0], 9);
}

TEST_F(VulkanOrdering, AcquiredImageIsDrawnBehindGatedWork) {
  REQUIRE_DEVICE(presenting(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME));
  const Surface surface(gpu());
  Swapchain swapchain(gpu(), swapchain_info(surface, {32, 32}));
  uint32_t index = 0;
  VK_CHECK(swapchain.acquire(index));

  while_pending(gpu().recorded([](VkCommandBuffer) {}), [&] { swapchain.draw(index); });

  EXPECT_EQ(vkQueueWaitIdle(gpu().queue()), VK_SUCCESS);
}

TEST_F(VulkanOrdering, AcquiresFenceShowsWhatTheImagesLastFrameWrote) {
  REQUIRE_DEVICE(presenting(VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME));
  const Surface surface(gpu());
  Swapchain swapchain(gpu(), swapchain_info(surface, {32, 32}));
  const Buffer marks(gpu(), 4 * swapchain.image_count());
  const Buffer ballast(gpu(), 8 << 20, kCopyUsage, Placement::kDevice);
  std::vector<uint32_t> last_frames(swapchain.image_count());
  for (uint32_t frame = 1; frame <= 20; ++frame) {
    uint32_t index = 0;
    swapchain.acquire_and_wait(index);
    EXPECT_EQ(marks.words()[index], std::exchange(last_frames[index], frame));
    gpu().submit(gpu().recorded([&](VkCommandBuffer commands) {
      vkCmdFillBuffer(commands, ballast, 0, VK_WHOLE_SIZE, frame);
      vkCmdFillBuffer(commands, marks, VkDeviceSize{4} * index, 4, frame);
    }));
    VK_CHECK(swapchain.present(index));
  }
  VK_CHECK(vkQueueWaitIdle(gpu().queue()));
}

using Ordering = GpuTest;

TEST_F(Ordering, DestroyBeforeWorkThatWaitsForTheHostsEventHoldsNothingUp) {
  const Buffer buffer(gpu(), 4096, VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT);
  const auto event = gpu().create(vkCreateEvent, vkDestroyEvent, {});
  VkCommandBuffer waits = gpu().recorded([&](VkCommandBuffer commands) {
    vkCmdWaitEvents(commands, 1, event.address(), VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_TRANSFER_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
  });
  for (int round = 0; round < 100; ++round) {
    gpu().create(vkCreateBufferView, vkDestroyBufferView,
                 {.buffer = buffer, .format = VK_FORMAT_R32_UINT, .range = VK_WHOLE_SIZE});
    const auto fence = gpu().fence();
    gpu().submit(waits, fence);
    ASSERT_EQ(vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, 1'000'000), VK_TIMEOUT);
    VK_CHECK(vkSetEvent(gpu(), event));
    gpu().wait(fence);
    VK_CHECK(vkResetEvent(gpu(), event));
  }
}

}  // namespace

}  // namespace vkr::test
