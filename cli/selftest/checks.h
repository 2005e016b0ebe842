#pragma once

#include <chrono>
#include <map>
#include <string>

#include "cli/selftest/gpu.h"

namespace vkr::cli::selftest {

// What a check has measured, by unit.
using Rates = std::map<std::string, double>;

inline double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Throws unless each word is what `expected` gives for its index.
void expect_words(std::span<const uint32_t> words,
                  const std::function<uint32_t(uint32_t)>& expected);

// Each throws std::runtime_error if a call fails or a result is wrong.
Rates check_memory_type(Gpu& gpu, uint32_t type);
Rates check_queue_family(Gpu& gpu, uint32_t family);
Rates check_timelines(Gpu& gpu);
Rates check_compute(Gpu& gpu);
Rates check_drawing(Gpu& gpu);
Rates check_swapchain(Gpu& gpu);

}  // namespace vkr::cli::selftest
