// Memory at places that the program chooses, and objects that are shared through descriptors.

#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/platform/descriptor.h"
#include "tests/end_to_end/fixture.h"
#include "tests/service/lab.h"
#include "tests/support/buffer.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

constexpr size_t kRangeBytes = 1 << 20;

class Mapping {
 public:
  explicit Mapping(int flags = MAP_PRIVATE | MAP_ANONYMOUS, int file = -1,
                   int access = PROT_READ | PROT_WRITE)
      : words(static_cast<uint32_t*>(mmap(nullptr, kRangeBytes, access, flags, file, 0))) {}
  ~Mapping() { munmap(words, kRangeBytes); }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;

  uint32_t* const words;
};

// A buffer over an allocation with this chain.
struct External {
  External(const Gpu& gpu, VkExternalMemoryHandleTypeFlags type, const void* next) : gpu(gpu) {
    const auto external = typed<VkExternalMemoryBufferCreateInfo>({.handleTypes = type});
    buffer = gpu.create(vkCreateBuffer, vkDestroyBuffer,
                        {.pNext = &external, .size = kRangeBytes / 2, .usage = kCopyUsage});
    memory = allocate_memory(gpu, {kRangeBytes, 1, ~0U}, Placement::kCoherent, next);
    VK_CHECK(vkBindBufferMemory(gpu, buffer, memory, 0));
  }

  uint32_t* map() const {
    void* data = nullptr;
    VK_CHECK(vkMapMemory(gpu, memory, 0, VK_WHOLE_SIZE, 0, &data));
    return static_cast<uint32_t*>(data);
  }

  // The device copies the first word to the second.
  void copy_word() const {
    const VkBufferCopy word{0, 4, 4};
    gpu.run([&](VkCommandBuffer commands) { vkCmdCopyBuffer(commands, buffer, buffer, 1, &word); });
  }

  const Gpu& gpu;
  Owned<VkDeviceMemory> memory;
  Owned<VkBuffer> buffer;
};

External import_range(const Gpu& gpu, void* range) {
  constexpr auto kType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
  const auto info =
      typed<VkImportMemoryHostPointerInfoEXT>({.handleType = kType, .pHostPointer = range});
  return {gpu, kType, &info};
}

using HostPointer = GpuTest;

TEST_F(HostPointer, DeviceReadsAndWritesTheProgramsRangeWithNoMapping) {
  REQUIRE_DEVICE({VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME});
  const Mapping range;
  range.words[0] = 5;
  const External imported = import_range(gpu(), range.words);

  imported.copy_word();
  EXPECT_EQ(range.words[1], 5);
  EXPECT_EQ(imported.map(), range.words);
  vkUnmapMemory(gpu(), imported.memory);
  range.words[0] = 6;
  imported.copy_word();
  EXPECT_EQ(range.words[1], 6);
}

TEST_F(HostPointer, SharedFileIsFollowedThroughItsOtherDoors) {
  REQUIRE_DEVICE({VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME});
  const Descriptor file(memfd_create("frames", 0));
  ASSERT_EQ(ftruncate(file.get(), kRangeBytes), 0);
  const Mapping range(MAP_SHARED, file.get()), other(MAP_SHARED, file.get());
  const External imported = import_range(gpu(), range.words);
  for (uint32_t word = 1; word < 20; ++word) {
    ASSERT_EQ(pwrite(file.get(), &word, sizeof(word), 0), sizeof(word));
    imported.copy_word();
    EXPECT_EQ(other.words[1], word);
  }
}

TEST_F(HostPointer, RangeThatIsNotThereIsRefusedAndOneThatGoesEarlyIsLeftAlone) {
  REQUIRE_DEVICE({VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME});
  expect_refusal("vkAllocateMemory", "whole pages",
                 [&] { EXPECT_ANY_THROW(import_range(gpu(), reinterpret_cast<void*>(4096))); });

  auto range = std::make_unique<Mapping>();
  const External imported = import_range(gpu(), range->words);
  range.reset();
  gpu().run([](VkCommandBuffer) {});
}

using PlacedMapping = GpuTest;

TEST_F(PlacedMapping, ContentFollowsFromPlaceToPlaceAndTheOldOneStaysReserved) {
  auto features = typed<VkPhysicalDeviceMapMemoryPlacedFeaturesEXT>();
  REQUIRE_DEVICE({VK_KHR_MAP_MEMORY_2_EXTENSION_NAME, VK_EXT_MAP_MEMORY_PLACED_EXTENSION_NAME},
                 &features);
  ASSERT_TRUE(features.memoryMapPlaced && features.memoryUnmapReserve);
  const External plain(gpu(), 0, nullptr);
  for (uint32_t word = 1; word < 4; ++word) {
    const Mapping place(MAP_PRIVATE | MAP_ANONYMOUS, -1, PROT_NONE);
    const auto placed = typed<VkMemoryMapPlacedInfoEXT>({.pPlacedAddress = place.words});
    const auto map = typed<VkMemoryMapInfo>({.pNext = &placed,
                                             .flags = VK_MEMORY_MAP_PLACED_BIT_EXT,
                                             .memory = plain.memory,
                                             .size = VK_WHOLE_SIZE});
    void* data = nullptr;
    VK_CHECK(VK_PROC(gpu(), vkMapMemory2KHR)(gpu(), &map, &data));
    ASSERT_EQ(data, place.words);
    EXPECT_EQ(place.words[1], word - 1);
    for (int quiet = 0; quiet < 20; ++quiet) plain.copy_word();
    place.words[0] = word;
    plain.copy_word();
    EXPECT_EQ(place.words[1], word);

    const auto unmap = typed<VkMemoryUnmapInfo>(
        {.flags = VK_MEMORY_UNMAP_RESERVE_BIT_EXT, .memory = plain.memory});
    VK_CHECK(VK_PROC(gpu(), vkUnmapMemory2KHR)(gpu(), &unmap));
    EXPECT_EQ(msync(place.words, kRangeBytes, MS_ASYNC), 0);
  }
  EXPECT_EQ(plain.map()[1], 3);
}

constexpr auto kOpaque = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;

GpuOptions sharing_memory(const Environment& changes = {}) {
  const ScopedEnvironment environment(changes);
  return {.extensions = {VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME},
          .instance = std::make_shared<Instance>()};
}

External exportable(const Gpu& gpu) {
  const auto info = typed<VkExportMemoryAllocateInfo>({.handleTypes = kOpaque});
  return {gpu, kOpaque, &info};
}

int descriptor_of(const External& exported) {
  const auto info = typed<VkMemoryGetFdInfoKHR>({.memory = exported.memory, .handleType = kOpaque});
  int descriptor = -1;
  VK_CHECK(VK_PROC(exported.gpu, vkGetMemoryFdKHR)(exported.gpu, &info, &descriptor));
  return descriptor;
}

External import_descriptor(const Gpu& gpu, int descriptor) {
  const auto info = typed<VkImportMemoryFdInfoKHR>({.handleType = kOpaque, .fd = descriptor});
  return {gpu, kOpaque, &info};
}

void expect_invalid_handle(const Gpu& gpu, int descriptor) {
  EXPECT_THAT([&] { import_descriptor(gpu, descriptor); },
              testing::ThrowsMessage<std::runtime_error>(
                  testing::HasSubstr(std::to_string(VK_ERROR_INVALID_EXTERNAL_HANDLE))));
  EXPECT_EQ(close(descriptor), 0) << "a failed import leaves the descriptor with the program";
  EXPECT_EQ(vkDeviceWaitIdle(gpu), VK_SUCCESS);
}

using OpaqueDescriptor = GpuTest;

TEST_F(OpaqueDescriptor, TwoInstancesSeeEachOthersWritesThroughTheirMappings) {
  REQUIRE_DEVICE(sharing_memory());
  const Gpu other(sharing_memory());
  const External first = exportable(gpu());
  uint32_t* here = first.map();
  here[0] = 1;
  const External second = import_descriptor(other, descriptor_of(first));
  uint32_t* there = second.map();
  EXPECT_EQ(there[0], 1);

  here[0] = 2;
  second.copy_word();
  EXPECT_EQ(here[1], 2);
  there[0] = 1;
  first.copy_word();
  EXPECT_EQ(there[1], 1);
}

TEST_F(OpaqueDescriptor, ItKeepsTheMemoryAfterItsInstanceHasGone) {
  REQUIRE_DEVICE(sharing_memory());
  int descriptor = -1;
  {
    const Gpu maker(sharing_memory());
    const External exported = exportable(maker);
    exported.map()[0] = 8;
    descriptor = descriptor_of(exported);
  }
  EXPECT_EQ(import_descriptor(gpu(), descriptor).map()[0], 8);
}

TEST_F(OpaqueDescriptor, ForeignDescriptorAndAnotherUsersTicketAreInvalid) {
  const Lab lab;
  const Server server(lab.server_arguments());
  const Gpu alice(sharing_memory(lab.user("alice", server.address())));
  const Gpu bob(sharing_memory(lab.user("bob", server.address())));
  const External exported = exportable(alice);

  expect_invalid_handle(bob, descriptor_of(exported));
  expect_invalid_handle(alice, memfd_create("foreign", 0));
  EXPECT_NO_THROW(import_descriptor(alice, descriptor_of(exported)));
}

// Of the two software drivers, only SwiftShader shares semaphores.
TEST_F(OpaqueDescriptor, SemaphoreOrdersTheWorkOfTwoSessions) {
  const Server server({}, using_drivers(driver_manifest("swiftshader")));
  const ScopedEnvironment environment(using_server(server.address()));
  const GpuOptions options{{VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME}};
  const Gpu signaller(options), waiter(options);
  constexpr auto kType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
  const auto exported = typed<VkExportSemaphoreCreateInfo>({.handleTypes = kType});
  const auto first = signaller.create(vkCreateSemaphore, vkDestroySemaphore, {.pNext = &exported});
  const auto second = waiter.create(vkCreateSemaphore, vkDestroySemaphore, {});
  const auto get = typed<VkSemaphoreGetFdInfoKHR>({.semaphore = first, .handleType = kType});
  auto import = typed<VkImportSemaphoreFdInfoKHR>({.semaphore = second, .handleType = kType});
  VK_CHECK(VK_PROC(signaller, vkGetSemaphoreFdKHR)(signaller, &get, &import.fd));
  VK_CHECK(VK_PROC(waiter, vkImportSemaphoreFdKHR)(waiter, &import));

  for (int round = 0; round < 5; ++round) {
    const auto fence = waiter.fence();
    submit(signaller.queue(), {.signal = first});
    submit(waiter.queue(), {.wait = second, .fence = fence});
    EXPECT_EQ(vkWaitForFences(waiter, 1, fence.address(), VK_TRUE, kTimeout), VK_SUCCESS);
  }
}

}  // namespace

}  // namespace vkr::test
