#pragma once

// The benchmark's programs. They use plain Vulkan and cannot tell which driver they have.

#include <chrono>
#include <memory>
#include <string_view>

#include "tests/support/gpu.h"

namespace vkr::test {

using Seconds = std::chrono::duration<double>;

class Workload {
 public:
  virtual ~Workload() = default;

  // Does the work `count` times, and returns the time that counts. That time ends on a checked
  // result from the device; a wrong result throws.
  virtual Seconds run(uint32_t count) = 0;
};

struct WorkloadOptions {
  // Draws, buffers or mebibytes, as the workload has it.
  uint32_t size = 0;
  // For a driver that cannot map memory: a span ends on a fence, and nothing is read back.
  bool blind = false;
};

// A workload on a device that outlives it. Null if there is none of that name.
std::unique_ptr<Workload> make_device_workload(std::string_view name, const Gpu& gpu,
                                               const WorkloadOptions& options);

// A workload that creates its own instances, or uses no Vulkan. Null if there is none of that name.
std::unique_ptr<Workload> make_whole_workload(std::string_view name,
                                              const WorkloadOptions& options);

}  // namespace vkr::test
