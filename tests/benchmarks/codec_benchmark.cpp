// The encoder, the decoder and the differ, each beside the memcpy or memcmp of the same bytes.

#include <benchmark/benchmark.h>

#include "common/memory/delta.h"
#include "common/wire/codec.h"
#include "tests/support/buffer.h"

namespace vkr::test {
namespace {

class SameHandles final : public HandleResolver {
  uint64_t resolve(VkObjectType, Id id) override { return id; }
};

// A call's worth of chained structs with handles in them.
struct Barriers {
  std::vector<VkImageMemoryBarrier2> images{
      64, typed<VkImageMemoryBarrier2>({.image = handle_from<VkImage>(1)})};
  VkDependencyInfo info = typed<VkDependencyInfo>(
      {.imageMemoryBarrierCount = 64, .pImageMemoryBarriers = images.data()});
};

void count_bytes(benchmark::State& state, size_t each) {
  state.SetBytesProcessed(state.iterations() * static_cast<int64_t>(each));
}

void copy_structs(benchmark::State& state) {
  const Barriers barriers;
  auto copy = barriers.images;
  while (state.KeepRunning()) {
    std::copy(barriers.images.begin(), barriers.images.end(), copy.begin());
    benchmark::DoNotOptimize(copy.data());
    benchmark::ClobberMemory();
  }
  count_bytes(state, copy.size() * sizeof(copy[0]));
}

void encode_structs(benchmark::State& state) {
  const Barriers barriers;
  Writer writer;
  while (state.KeepRunning()) {
    writer.clear();
    put(writer, barriers.info);
    benchmark::DoNotOptimize(writer.data());
  }
  count_bytes(state, writer.size());
}

void decode_structs(benchmark::State& state) {
  Writer writer;
  put(writer, Barriers().info);
  Arena arena;
  SameHandles handles;
  while (state.KeepRunning()) {
    arena.reset();
    Reader reader(writer.view(), arena, &handles);
    VkDependencyInfo info{};
    get(reader, info);
    reader.expect_end();
    benchmark::DoNotOptimize(info);
  }
  count_bytes(state, writer.size());
}

// Noise, and a baseline that equals it.
struct Memory {
  static constexpr size_t kSize = 16 << 20;

  Memory() : current(kSize / 4) {
    fill_with_noise(current, 1);
    baseline = current;
  }

  TrackedBytes tracked() {
    return {reinterpret_cast<uint8_t*>(current.data()), reinterpret_cast<uint8_t*>(baseline.data()),
            kSize};
  }

  // Changes one word in every `stride` bytes; none if that is zero.
  void touch(int64_t stride) {
    for (size_t i = 0; stride != 0 && i < current.size(); i += stride / 4) current[i] = ~current[i];
  }

  std::vector<uint32_t> current, baseline;
};

void compare_memory(benchmark::State& state) {
  const Memory memory;
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(
        std::memcmp(memory.current.data(), memory.baseline.data(), Memory::kSize));
  }
  count_bytes(state, Memory::kSize);
}

void find_memory_changes(benchmark::State& state) {
  Memory memory;
  Writer delta;
  while (state.KeepRunning()) {
    state.PauseTiming();
    memory.touch(state.range());
    state.ResumeTiming();
    for (uint64_t reached = 0; reached < Memory::kSize;) {
      delta.clear();
      reached = find_changes(memory.tracked(), {reached, Memory::kSize}, delta, 1 << 20);
    }
  }
  if (memory.current != memory.baseline) state.SkipWithError("a change was missed");
  count_bytes(state, Memory::kSize);
}

void apply_memory_changes(benchmark::State& state) {
  Memory sender, receiver;
  Writer delta;
  sender.touch(state.range());
  find_changes(sender.tracked(), {0, Memory::kSize}, delta, 2 * Memory::kSize);
  while (state.KeepRunning()) apply_changes(receiver.tracked(), delta.view());
  count_bytes(state, delta.size());
}

BENCHMARK(copy_structs);
BENCHMARK(encode_structs);
BENCHMARK(decode_structs);
BENCHMARK(compare_memory);
BENCHMARK(find_memory_changes)->ArgName("stride")->Arg(0)->Arg(4096)->Arg(64)->Arg(4);
BENCHMARK(apply_memory_changes)->ArgName("stride")->Arg(4096)->Arg(64)->Arg(4);

}  // namespace
}  // namespace vkr::test

BENCHMARK_MAIN();
