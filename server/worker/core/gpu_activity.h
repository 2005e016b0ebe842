#pragma once

#include <chrono>
#include <cstdint>

namespace vkr::worker {

// While it lives, the front counts a submission as running on a GPU. Any thread may make one.
class GpuActivity {
 public:
  GpuActivity(uint32_t gpu, std::chrono::steady_clock::time_point since);
  ~GpuActivity();
  GpuActivity(const GpuActivity&) = delete;
  GpuActivity& operator=(const GpuActivity&) = delete;

 private:
  uint32_t gpu_;
  int64_t since_;
};

}  // namespace vkr::worker
