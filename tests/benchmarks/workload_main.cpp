// Runs one workload in steps, so that bench.py can alternate between drivers. Each number on
// standard input is a span of that many repetitions, and is answered with a line of JSON.

#include <unistd.h>

#include <iostream>

#include "tests/benchmarks/workloads.h"
#include "tests/support/process.h"
#include "tests/support/stats.h"

namespace vkr::test {
namespace {

size_t resident() { return process_memory(getpid(), "VmRSS"); }

// All zero for a driver other than vkremote's.
Stats traffic_so_far(const Gpu* gpu) {
  if (gpu != nullptr) VK_CHECK(vkDeviceWaitIdle(*gpu));
  const char* path = std::getenv("VKREMOTE_STATS");
  return path != nullptr && access(path, F_OK) == 0 ? read_stats(path) : Stats{};
}

void serve(std::string_view name, const WorkloadOptions& options) {
  if (const char* earlier_stats = std::getenv("VKREMOTE_STATS")) unlink(earlier_stats);
  const size_t resident_at_start = resident();
  std::unique_ptr<Gpu> gpu;
  auto workload = make_whole_workload(name, options);
  if (!workload) gpu = std::make_unique<Gpu>();
  const size_t resident_with_device = resident();
  if (!workload) workload = make_device_workload(name, *gpu, options);
  if (!workload) throw std::runtime_error("there is no such workload");

  for (uint32_t count = 0; std::cin >> count;) {
    const Stats before = traffic_so_far(gpu.get());
    const Seconds time = workload->run(count);
    const Stats traffic = stats_between(before, traffic_so_far(gpu.get()));
    std::cout << R"({"seconds": )" << time.count()                        //
              << R"(, "bytes_sent": )" << traffic.bytes_sent              //
              << R"(, "bytes_received": )" << traffic.bytes_received      //
              << R"(, "round_trips": )" << traffic.round_trips            //
              << R"(, "resident_at_start": )" << resident_at_start        //
              << R"(, "resident_with_device": )" << resident_with_device  //
              << R"(, "resident": )" << resident()                        //
              << R"(, "peak": )" << process_memory(getpid(), "VmHWM") << "}\n"
              << std::flush;
  }
}

}  // namespace
}  // namespace vkr::test

int main(int argc, char** argv) {
  try {
    const bool blind = argc == 4 && argv[3] == std::string_view("--blind");
    if (argc != 3 && !blind) throw std::runtime_error("usage: bench_workload NAME SIZE [--blind]");
    vkr::test::serve(argv[1], {static_cast<uint32_t>(std::stoul(argv[2])), blind});
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "bench_workload: " << error.what() << '\n';
    return 1;
  }
}
