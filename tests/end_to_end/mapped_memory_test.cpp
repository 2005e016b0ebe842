#ifdef __linux__
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <atomic>
#include <csetjmp>
#include <csignal>
#include <future>
#include <random>

#include "tests/end_to_end/fixture.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::ElementsAre;

constexpr size_t kPage = 4096;

class VulkanMappedMemory : public GpuTest {
 protected:
  // What the device sees in `buffer`, by way of a new mapping that holds no earlier state.
  std::vector<uint32_t> seen_by_device(VkBuffer buffer, VkDeviceSize size) {
    const Buffer copy(gpu(), size, kCopyUsage);
    const VkBufferCopy all{.size = size};
    gpu().run([&](auto commands) { vkCmdCopyBuffer(commands, buffer, copy, 1, &all); });
    return copy.content();
  }

  std::vector<uint32_t> seen_by_device(const Buffer& buffer) {
    return seen_by_device(buffer, buffer.size());
  }

  template <typename Word = uint32_t>
  Word* map(VkDeviceMemory memory, VkDeviceSize offset = 0, VkDeviceSize size = VK_WHOLE_SIZE) {
    void* mapped = nullptr;
    VK_CHECK(vkMapMemory(gpu(), memory, offset, size, 0, &mapped));
    return static_cast<Word*>(mapped);
  }
};

// The push constants of address.comp.
struct Move {
  VkDeviceAddress source;
  VkDeviceAddress result;
  uint32_t offset;
};

// Vulkan leaves new memory undefined, so only a shared server has to pass this.
TEST_F(VulkanMappedMemory, NewVideoMemoryHoldsNothingOfItsLastUser) {
  if (!configuration().discrete) GTEST_SKIP() << "only the discrete layer leaves data behind";
  for (const bool every_queue : {true, false}) {
    const Gpu device({.instance = gpu().instance(), .every_queue = every_queue});
    for (const Placement placement : {Placement::kDevice, Placement::kCoherent}) {
      const Buffer fresh(device, 5 * kPage + 512, kCopyUsage, placement),
          copy(device, fresh.size());
      device.run([&](auto commands) { copy_buffer(commands, fresh, copy); });
      EXPECT_THAT(copy.content(), Each(0));
    }
  }
}

TEST_F(VulkanMappedMemory, RefilledStretchesArriveBesideBytesThatTheDeviceWrites) {
  constexpr size_t kWords = 1 << 20;
  const Buffer buffer(gpu(), 4 * kWords);
  std::vector<uint32_t> expected(kWords);
  std::minstd_rand random(1);
  for (uint32_t round = 1; round <= 12; ++round) {
    // The device's word lies in the middle of the host's stretch, from the third round on.
    const size_t first = random() % (kWords / 2), count = 1 + random() % (kWords / 2);
    const size_t devices = first + count / 2;
    fill_with_noise(std::span(expected).subspan(first, count), round);
    if (round > 2) {
      gpu().submit(
          gpu().recorded([&](auto c) { vkCmdFillBuffer(c, buffer, 4 * devices, 4, round); }));
      expected[devices] = round;
    } else {
      buffer.words()[devices] = expected[devices];
    }
    buffer.write(&expected[first], 4 * (devices - first), 4 * first);
    buffer.write(&expected[devices + 1], 4 * (first + count - devices - 1), 4 * (devices + 1));
    VK_CHECK(vkQueueWaitIdle(gpu().queue()));

    ASSERT_TRUE(seen_by_device(buffer) == expected) << "round " << round;
    ASSERT_TRUE(buffer.content() == expected) << "round " << round;
  }
}

TEST_F(VulkanMappedMemory, ScatteredCoherentWritesNeedNoFlush) {
  const Buffer buffer(gpu(), 300 * kPage + 12);
  std::vector<uint32_t> expected = buffer.content();
  std::minstd_rand random(1);

  for (int round = 0; round < 12; ++round) {
    for (int write = 0; write < 1 << round; ++write) {
      const size_t index = random() % expected.size();
      buffer.words()[index] = expected[index] = random();
    }
    buffer.words().back() = ++expected.back();
    ASSERT_TRUE(seen_by_device(buffer) == expected) << "round " << round;
  }
}

TEST_F(VulkanMappedMemory, HostRestoresAValueThatTheDeviceOverwrote) {
  const Buffer buffer(gpu(), 4);
  for (int round = 0; round < 10; ++round) {
    buffer[0] = 5;
    ASSERT_THAT(seen_by_device(buffer), ElementsAre(5));
    gpu().run([&](auto commands) { vkCmdFillBuffer(commands, buffer, 0, 4, 6); });
    ASSERT_EQ(buffer[0], 6);
  }
}

TEST_F(VulkanMappedMemory, HostAndDeviceWriteAlternateBytesAtOnce) {
  const Buffer source(gpu(), 4), shared(gpu(), 2 * kPage);
  std::vector<VkBufferCopy> even_bytes;
  for (size_t at = 0; at < shared.size(); at += 2) even_bytes.push_back({0, at, 1});
  VkCommandBuffer commands = gpu().recorded(
      [&](auto c) { vkCmdCopyBuffer(c, source, shared, even_bytes.size(), even_bytes.data()); });
  const auto fence = gpu().fence();

  for (uint32_t round = 1; round <= 20; ++round) {
    source.bytes()[0] = round;
    gpu().submit(commands, fence);
    for (size_t at = 1; at < shared.size(); at += 2) shared.bytes()[at] = 100 + round;
    // Another submission makes the host's bytes travel while the device may be writing.
    if (round % 2 == 0) submit(gpu().queue(), {});
    gpu().wait(fence);
    VK_CHECK(vkResetFences(gpu(), 1, fence.address()));

    const uint32_t expected = 0x00010001 * round + 0x01000100 * (100 + round);
    ASSERT_THAT(shared.content(), Each(expected));
    ASSERT_THAT(seen_by_device(shared), Each(expected));
  }
}

TEST_F(VulkanMappedMemory, NonCoherentMemoryTravelsByFlushAndInvalidate) {
  const VkDeviceSize atom = gpu().properties().limits.nonCoherentAtomSize;
  const Buffer buffer(gpu(), 4 * atom + 4, kStorageUsage, Placement::kNonCoherent);
  const Kernel kernel(gpu(), buffer, buffer);
  const auto first = static_cast<uint32_t>(atom / 4 + 1);
  const auto last = static_cast<uint32_t>(buffer.words().size() - 1);

  for (uint32_t round = 1; round <= 10; ++round) {
    buffer.words()[first] = round;
    buffer.words()[last] = 100 + round;
    buffer.flush(atom, atom);
    buffer.flush(4 * atom);
    gpu().run([&](auto commands) {
      kernel.dispatch(commands, {.factor = 2, .first = first});
      kernel.dispatch(commands, {.factor = 3, .first = last});
    });
    buffer.invalidate();
    ASSERT_EQ(buffer.words()[first], 2 * round);
    ASSERT_EQ(buffer.words()[last], 3 * (100 + round));
  }
}

TEST_F(VulkanMappedMemory, MappingAtAnOffsetIsAlignedAndShowsEarlierDeviceWrites) {
  constexpr VkDeviceSize kOffset = kPage + 20;
  const Buffer buffer(gpu(), 3 * kPage);
  vkUnmapMemory(gpu(), buffer.memory());
  gpu().run([&](auto commands) { vkCmdFillBuffer(commands, buffer, kOffset, VK_WHOLE_SIZE, 7); });

  uint32_t* words = map(buffer.memory(), kOffset);

  const size_t alignment = gpu().properties().limits.minMemoryMapAlignment;
  EXPECT_EQ((reinterpret_cast<uintptr_t>(words) - kOffset) % alignment, 0);
  EXPECT_THAT(std::vector(words, words + (buffer.size() - kOffset) / 4), Each(7));
  words[1] = 8;
  const auto seen = seen_by_device(buffer);
  EXPECT_THAT(std::vector(&seen[kOffset / 4 - 1], &seen[kOffset / 4 + 3]), ElementsAre(0, 7, 8, 7));
}

TEST_F(VulkanMappedMemory, FirstMappingShowsWhatManyUnseenSubmissionsWrote) {
  const auto buffer =
      gpu().create(vkCreateBuffer, vkDestroyBuffer, {.size = kPage, .usage = kCopyUsage});
  VkMemoryRequirements requirements;
  vkGetBufferMemoryRequirements(gpu(), buffer, &requirements);
  const auto memory = allocate_memory(gpu(), requirements, Placement::kCoherent);
  VK_CHECK(vkBindBufferMemory(gpu(), buffer, memory, 0));

  for (uint32_t round = 1; round <= 40; ++round) {
    gpu().run([&](auto commands) { vkCmdFillBuffer(commands, buffer, 0, kPage, round); });
  }

  const uint32_t* words = map(memory);
  EXPECT_THAT(std::vector(words, words + kPage / 4), Each(40));
}

TEST_F(VulkanMappedMemory, WritesThroughSeparateShortMappingsAllArrive) {
  const Buffer buffer(gpu(), 16);
  vkUnmapMemory(gpu(), buffer.memory());

  for (const uint32_t index : {2U, 0U, 3U}) {
    *map(buffer.memory(), index * sizeof(uint32_t), 4) = 10 + index;
    vkUnmapMemory(gpu(), buffer.memory());
  }

  EXPECT_THAT(seen_by_device(buffer), ElementsAre(10, 0, 12, 13));
  const uint32_t* words = map(buffer.memory());
  EXPECT_THAT(std::vector(words, words + 4), ElementsAre(10, 0, 12, 13));
}

TEST_F(VulkanMappedMemory, BuffersAtOffsetsOfOneAllocationAlias) {
  const VkBufferCreateInfo info{.size = 64, .usage = kCopyUsage};
  const auto written = gpu().create(vkCreateBuffer, vkDestroyBuffer, info);
  const auto alias = gpu().create(vkCreateBuffer, vkDestroyBuffer, info);
  VkMemoryRequirements requirements;
  vkGetBufferMemoryRequirements(gpu(), written, &requirements);
  const VkDeviceSize offset = 3 * requirements.alignment;
  requirements.size += offset;
  const auto memory = allocate_memory(gpu(), requirements, Placement::kCoherent);
  uint32_t* words = map(memory) + offset / 4;
  std::fill_n(words, 16, 1);
  VK_CHECK(vkBindBufferMemory(gpu(), written, memory, offset));
  VK_CHECK(vkBindBufferMemory(gpu(), alias, memory, offset));

  gpu().run([&](auto commands) { vkCmdFillBuffer(commands, written, 4, 4, 2); });

  EXPECT_THAT(std::vector(words, words + 3), ElementsAre(1, 2, 1));
  EXPECT_THAT(seen_by_device(alias, 12), ElementsAre(1, 2, 1));
}

TEST_F(VulkanMappedMemory, MemoryIsFreedAndUnmappedWhileAnotherThreadSubmits) {
  const Buffer counter(gpu(), 4);
  const Kernel kernel(gpu(), counter, counter);
  VkCommandBuffer commands = gpu().recorded([&](auto c) { kernel.dispatch(c, {.offset = 1}); });
  const auto churn = std::async(std::launch::async, [&] {
                       for (int round = 0; round < 300; ++round) {
                         const Buffer freed_mapped(gpu(), 16 * kPage), unmapped(gpu(), 16 * kPage);
                         fill_with_noise(freed_mapped.words(), round);
                         fill_with_noise(unmapped.words(), round);
                         vkUnmapMemory(gpu(), unmapped.memory());
                       }
                     }).share();

  uint32_t submissions = 0;
  while (churn.wait_for(std::chrono::seconds(0)) != std::future_status::ready) {
    gpu().submit_and_wait(commands);
    ++submissions;
  }

  churn.get();
  EXPECT_EQ(counter[0], submissions);
}

#ifdef __linux__
// A debugger writes through /proc/PID/mem.
TEST_F(VulkanMappedMemory, WritesBySystemCallsAndDebuggersArrive) {
  const Buffer buffer(gpu(), 256 * kPage);
  for (int round = 0; round < 8; ++round) seen_by_device(buffer);
  const TemporaryFolder folder;
  write_file(folder.file("data"), "\x11\x11\x11\x11");
  const int file = ::open(folder.file("data").c_str(), O_RDONLY);
  const int memory = ::open("/proc/self/mem", O_WRONLY);

  EXPECT_EQ(read(file, &buffer[50'000], 4), 4);
  EXPECT_EQ(pwrite(memory, "\x22\x22\x22\x22", 4, reinterpret_cast<uintptr_t>(&buffer[90'000])), 4);
  close(file);
  close(memory);

  const auto seen = seen_by_device(buffer);
  EXPECT_EQ(seen[50'000], 0x11111111);
  EXPECT_EQ(seen[90'000], 0x22222222);
}

TEST_F(VulkanMappedMemory, ProgramsFaultHandlerGetsItsOwnFaultsAndNoOthers) {
  static sigjmp_buf recovery;
  static volatile sig_atomic_t faults;
  faults = 0;
  struct sigaction mine {};
  struct sigaction previous {};
  mine.sa_handler = [](int) {
    faults = faults + 1;
    siglongjmp(recovery, 1);
  };
  sigaction(SIGSEGV, &mine, &previous);
  const Buffer buffer(gpu(), 256 * kPage);
  void* forbidden = mmap(nullptr, kPage, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int round = 0; round < 8; ++round) seen_by_device(buffer);

  if (sigsetjmp(recovery, 1) == 0) {
    buffer[70'000] = 3;
    std::atomic_signal_fence(std::memory_order_seq_cst);
    *static_cast<volatile char*>(forbidden) = 1;
  }

  struct sigaction current {};
  sigaction(SIGSEGV, &previous, &current);
  munmap(forbidden, kPage);
  EXPECT_EQ(current.sa_handler, mine.sa_handler);
  EXPECT_EQ(faults, 1);
  EXPECT_EQ(seen_by_device(buffer)[70'000], 3);
}
#endif

TEST_F(VulkanMappedMemory, ShaderReadsAndWritesThroughDeviceAddresses) {
  const Buffer source(gpu(), 4, kAddressUsage), result(gpu(), 8 * kPage, kAddressUsage);
  const auto layout = make_pipeline_layout(gpu());
  const auto pipeline = make_compute_pipeline(gpu(), "address.comp", layout);
  const Move move{source.device_address(), result.device_address() + 20'000, 1};
  VkCommandBuffer commands = gpu().recorded([&](auto c) {
    vkCmdBindPipeline(c, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    push_constants(c, layout, move);
    vkCmdDispatch(c, 1, 1, 1);
  });

  for (uint32_t round = 0; round < 20; ++round) {
    source[0] = 10 * round;
    gpu().submit_and_wait(commands);
    ASSERT_EQ(result[5'000], 10 * round + 1);
  }
}

TEST_F(VulkanMappedMemory, ShaderWritesThroughADescriptorBuffer) {
  auto features = typed<VkPhysicalDeviceDescriptorBufferFeaturesEXT>();
  REQUIRE_DEVICE({VK_EXT_DESCRIPTOR_BUFFER_EXTENSION_NAME}, &features);
  auto sizes = typed<VkPhysicalDeviceDescriptorBufferPropertiesEXT>();
  auto properties = typed<VkPhysicalDeviceProperties2>({.pNext = &sizes});
  vkGetPhysicalDeviceProperties2(gpu().physical(), &properties);
  const auto set_layout = make_set_layout(
      gpu(), affine_bindings(), VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "affine.comp", layout,
                                              VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
  constexpr VkBufferUsageFlags kUsage =
      kAddressUsage | VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT;
  VkDeviceSize set_size = 0;
  VK_PROC(gpu(), vkGetDescriptorSetLayoutSizeEXT)(gpu(), set_layout, &set_size);
  const Buffer descriptors(gpu(), set_size, kUsage);
  const Buffer input(gpu(), 4, kAddressUsage), output(gpu(), 4, kAddressUsage);
  const auto offset_of = VK_PROC(gpu(), vkGetDescriptorSetLayoutBindingOffsetEXT);
  const auto describe = VK_PROC(gpu(), vkGetDescriptorEXT);
  for (const uint32_t binding : {0, 1}) {
    const auto range = typed<VkDescriptorAddressInfoEXT>(
        {.address = (binding == 0 ? input : output).device_address(), .range = 4});
    const auto info = typed<VkDescriptorGetInfoEXT>(
        {.type = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, .data = {.pStorageBuffer = &range}});
    VkDeviceSize offset = 0;
    offset_of(gpu(), set_layout, binding, &offset);
    describe(gpu(), &info, sizes.storageBufferDescriptorSize, &descriptors.bytes()[offset]);
  }
  const auto set_offsets = VK_PROC(gpu(), vkCmdSetDescriptorBufferOffsetsEXT);
  input[0] = 11;

  gpu().run([&](auto commands) {
    const auto bound = typed<VkDescriptorBufferBindingInfoEXT>(
        {.address = descriptors.device_address(), .usage = kUsage});
    const uint32_t index = 0;
    const VkDeviceSize offset = 0;
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    VK_PROC(gpu(), vkCmdBindDescriptorBuffersEXT)(commands, 1, &bound);
    set_offsets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &index, &offset);
    push_constants(commands, layout, Affine{.factor = 4});
    vkCmdDispatch(commands, 1, 1, 1);
  });

  EXPECT_EQ(output[0], 44);
}

TEST_F(VulkanMappedMemory, ShaderWritesALinearImageAndATexelBuffer) {
  auto info = square_image(4, VK_IMAGE_USAGE_STORAGE_BIT);
  info.tiling = VK_IMAGE_TILING_LINEAR;
  const Image image(gpu(), info, Placement::kCoherent);
  const auto* pixels = map<uint8_t>(image.memory);
  const Buffer texels(gpu(), 16, VK_BUFFER_USAGE_STORAGE_TEXEL_BUFFER_BIT);
  const auto view = gpu().create(vkCreateBufferView, vkDestroyBufferView,
                                 {.buffer = texels, .format = VK_FORMAT_R32_UINT, .range = 16});
  auto bindings = affine_bindings();
  bindings[0].descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
  bindings[1].descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
  const auto set_layout = make_set_layout(gpu(), bindings);
  const auto layout = make_pipeline_layout(gpu(), {set_layout});
  const auto pipeline = make_compute_pipeline(gpu(), "store.comp", layout);
  const auto pool = make_descriptor_pool(gpu());
  VkDescriptorSet set = allocate_set(gpu(), pool, set_layout);
  const VkDescriptorImageInfo picture{garbage<VkSampler>(), image.view, VK_IMAGE_LAYOUT_GENERAL};
  for (const auto& binding : bindings) {
    const auto write = typed<VkWriteDescriptorSet>({.dstSet = set,
                                                    .dstBinding = binding.binding,
                                                    .descriptorCount = 1,
                                                    .descriptorType = binding.descriptorType,
                                                    .pImageInfo = &picture,
                                                    .pTexelBufferView = view.address()});
    vkUpdateDescriptorSets(gpu(), 1, &write, 0, nullptr);
  }

  gpu().run([&](auto commands) {
    image.prepare(commands);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
    vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0,
                            nullptr);
    push_constants(commands, layout, kGreen);
    vkCmdDispatch(commands, 1, 1, 1);
  });

  const VkImageSubresource whole{VK_IMAGE_ASPECT_COLOR_BIT};
  VkSubresourceLayout rows;
  vkGetImageSubresourceLayout(gpu(), image.image, &whole, &rows);
  uint32_t pixel = 0;
  memcpy(&pixel, pixels + rows.offset + 2 * rows.rowPitch + 4, sizeof(pixel));
  EXPECT_EQ(pixel, kGreen);
  EXPECT_THAT(texels.content(), ElementsAre(0, 0, 0, kGreen));
}

// gRPC refuses messages over 4 MiB unless told otherwise.
TEST_F(VulkanMappedMemory, TwentyMebibytesTravelEachWay) {
  const Buffer source(gpu(), 20 << 20, kCopyUsage);
  fill_with_noise(source.words(), 3);

  EXPECT_TRUE(seen_by_device(source) == source.content());
}

TEST_F(VulkanMappedMemory, CommandBufferOfTenMebibytesRuns) {
  constexpr size_t kPiece = 65536;
  std::vector<uint32_t> data((10 << 20) / 4);
  fill_with_noise(data, 4);
  const Buffer target(gpu(), 10 << 20, kCopyUsage);

  gpu().run([&](auto commands) {
    for (size_t at = 0; at < target.size(); at += kPiece) {
      vkCmdUpdateBuffer(commands, target, at, kPiece, &data[at / 4]);
    }
  });

  EXPECT_TRUE(target.content() == data);
}

TEST_F(VulkanMappedMemory, ExhaustedDeviceMemoryFailsInTheCallAndRecovers) {
  if (!configuration().discrete) GTEST_SKIP() << "only the discrete layer's memory runs out";
  const auto info = typed<VkMemoryAllocateInfo>(
      {.allocationSize = 16 << 20, .memoryTypeIndex = memory_type(gpu(), ~0U, Placement::kDevice)});
  std::vector<Owned<VkDeviceMemory>> held;
  VkResult result = VK_SUCCESS;
  while (result == VK_SUCCESS && held.size() < 1000) {
    VkDeviceMemory memory = VK_NULL_HANDLE;
    result = vkAllocateMemory(gpu(), &info, nullptr, &memory);
    if (result == VK_SUCCESS) held.emplace_back(gpu(), memory, vkFreeMemory);
  }

  EXPECT_EQ(result, VK_ERROR_OUT_OF_DEVICE_MEMORY);
  ASSERT_FALSE(held.empty());
  held.pop_back();
  EXPECT_NO_THROW(gpu().create(vkAllocateMemory, vkFreeMemory, info));
}

}  // namespace
}  // namespace vkr::test
