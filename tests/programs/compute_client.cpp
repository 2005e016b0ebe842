// A plain Vulkan program that holds some device memory and checks dispatch after dispatch until a
// file appears. It exits with 0 if every result was right, and with 1 if a call failed.
// With `-` for the file, it exits after one dispatch and destroys nothing.

#include <unistd.h>

#include <chrono>
#include <iostream>
#include <thread>

#include "tests/support/kernel.h"

namespace vkr::test {
namespace {

constexpr uint32_t kWords = 4096;

bool compute_until(const char* stop_file, uint32_t seed, VkDeviceSize mebibytes) {
  const Gpu gpu;
  const Buffer ballast(gpu, mebibytes << 20, kCopyUsage, Placement::kDevice);
  gpu.run([&](auto commands) { vkCmdFillBuffer(commands, ballast, 0, VK_WHOLE_SIZE, 1); });
  const Buffer input(gpu, kWords * sizeof(uint32_t)), output(gpu, input.size());
  const Kernel kernel(gpu, input, output);

  for (uint32_t round = 0; round == 0 || access(stop_file, F_OK) != 0; ++round) {
    fill_with_noise(input.words(), uint64_t{seed} << 32 | round);
    gpu.run([&](auto commands) { kernel.dispatch(commands, {kWords, 3, seed}); });
    for (uint32_t i = 0; i < kWords; ++i) {
      if (output.words()[i] != 3 * input.words()[i] + seed) return false;
    }
    if (round == 0) std::cout << "running on " << gpu.properties().deviceName << '\n' << std::flush;
    if (stop_file == std::string_view("-")) std::exit(0);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

}  // namespace
}  // namespace vkr::test

int main(int argc, char** argv) {
  try {
    if (argc != 4) throw std::runtime_error("usage: compute_client SEED MEBIBYTES STOP_FILE");
    if (vkr::test::compute_until(argv[3], std::stoul(argv[1]), std::stoul(argv[2]))) return 0;
    std::cerr << "a result was wrong\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
