#include "cli/selftest/checks.h"

namespace vkr::cli::selftest {
namespace {

uint32_t noise(uint32_t index) {
  const uint64_t mixed = (index + uint64_t{1}) * 0x9e3779b97f4a7c15;
  return static_cast<uint32_t>((mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9 >> 32);
}

}  // namespace

void expect_words(std::span<const uint32_t> words,
                  const std::function<uint32_t(uint32_t)>& expected) {
  for (uint32_t i = 0; i < words.size(); ++i) {
    if (words[i] != expected(i))
      throw std::runtime_error(
          concat("word ", i, " is ", hex(words[i]), ", not ", hex(expected(i))));
  }
}

// The halves are copied over each other, so that each direction carries new bytes.
Rates check_memory_type(Gpu& gpu, uint32_t type) {
  constexpr VkDeviceSize kHalf = 2 << 20;
  constexpr uint32_t kWords = kHalf / sizeof(uint32_t);
  const uint32_t family = gpu.family_with(VK_QUEUE_COMPUTE_BIT);
  const Gpu::Buffer tested =
      gpu.buffer(2 * kHalf, 1U << type, gpu.memory.memoryTypes[type].propertyFlags);
  const Gpu::Buffer mapped = tested.words.empty() ? gpu.host_buffer(2 * kHalf) : tested;
  const Gpu::Buffer between =
      tested.words.empty() ? tested : gpu.buffer(kHalf, ~0U, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  const auto expected = [type](uint32_t index) { return noise(index + type * kWords); };
  for (uint32_t i = 0; i < kWords; ++i) mapped.words[i] = expected(i);
  const VkMappedMemoryRange all{VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, mapped.memory, 0,
                                VK_WHOLE_SIZE};
  const auto copy = [&](VkBuffer from, VkBuffer to, VkDeviceSize offset) {
    const VkBufferCopy region{0, offset, kHalf};
    gpu.run(family, [&](VkCommandBuffer commands) {
      LOADER(vkCmdCopyBuffer)(commands, from, to, 1, &region);
    });
  };
  const double up = seconds_of([&] {
    CHECKED(vkFlushMappedMemoryRanges, gpu.device, 1, &all);
    copy(mapped.handle, between.handle, 0);
    CHECKED(vkDeviceWaitIdle, gpu.device);
  });
  const double down = seconds_of([&] {
    copy(between.handle, mapped.handle, kHalf);
    CHECKED(vkInvalidateMappedMemoryRanges, gpu.device, 1, &all);
  });
  expect_words(mapped.words.subspan(kWords), expected);
  return {{"MB/s up", kHalf / 1e6 / up}, {"MB/s down", kHalf / 1e6 / down}};
}

Rates check_queue_family(Gpu& gpu, uint32_t family) {
  constexpr uint32_t kRounds = 10;
  const Gpu::Buffer word = gpu.host_buffer(sizeof(uint32_t));
  const double time = seconds_of([&] {
    for (uint32_t round = 1; round <= kRounds; ++round) {
      gpu.run(family, [&](VkCommandBuffer commands) {
        LOADER(vkCmdFillBuffer)(commands, word.handle, 0, VK_WHOLE_SIZE, round);
      });
      expect_words(word.words, [round](uint32_t /*index*/) { return round; });
    }
  });
  return {{"submissions/s", kRounds / time}};
}

// The work is submitted first, and must wait for the host's signal.
Rates check_timelines(Gpu& gpu) {
  const uint32_t family = gpu.family_with(VK_QUEUE_COMPUTE_BIT);
  const Gpu::Buffer words = gpu.host_buffer(2 * sizeof(uint32_t));
  const VkSemaphoreTypeCreateInfo kind{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                       VK_SEMAPHORE_TYPE_TIMELINE};
  VkSemaphore timeline = gpu.create(LOADER(vkCreateSemaphore), LOADER(vkDestroySemaphore),
                                    {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &kind});
  const VkBufferCopy first_to_second{0, sizeof(uint32_t), sizeof(uint32_t)};
  VkCommandBuffer copy = gpu.record(family, [&](VkCommandBuffer commands) {
    LOADER(vkCmdCopyBuffer)(commands, words.handle, words.handle, 1, &first_to_second);
  });
  const uint64_t released = 1;
  const uint64_t done = 2;
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  const VkTimelineSemaphoreSubmitInfo values{
      VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO, nullptr, 1, &released, 1, &done};
  const VkSubmitInfo batch{
      VK_STRUCTURE_TYPE_SUBMIT_INFO, &values, 1, &timeline, &stage, 1, &copy, 1, &timeline};
  const VkSemaphoreWaitInfo wait{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &timeline, &done};
  const VkSemaphoreSignalInfo signal{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, timeline,
                                     released};
  CHECKED(vkQueueSubmit, gpu.queue(family), 1, &batch, VK_NULL_HANDLE);
  const bool early = LOADER(vkWaitSemaphores)(gpu.device, &wait, 20'000'000) == VK_SUCCESS;
  words.words[0] = noise(1);
  const double time = seconds_of([&] {
    CHECKED(vkSignalSemaphore, gpu.device, &signal);
    CHECKED(vkWaitSemaphores, gpu.device, &wait, Gpu::kPatienceNanos);
  });
  if (early) throw std::runtime_error("the work did not wait for its semaphore");
  expect_words(words.words, [](uint32_t /*index*/) { return noise(1); });
  return {{"ms from signal to result", time * 1000}};
}

}  // namespace vkr::cli::selftest
