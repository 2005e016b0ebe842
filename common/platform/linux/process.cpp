#include "common/platform/process.h"

#include <pthread.h>

#include <unistd.h>
#include <atomic>
#include <cstdlib>
#include <fstream>
#include <thread>

namespace vkr {
namespace {

std::atomic<uint32_t> generation = 0;

}  // namespace

uint32_t process_generation() {
  [[maybe_unused]] static const int watching =
      pthread_atfork(nullptr, nullptr, [] { ++generation; });
  return generation.load(std::memory_order_relaxed);
}

void hold_across_forks(void (*lock)(), void (*unlock)()) { pthread_atfork(lock, unlock, unlock); }

uint32_t process_id() { return getpid(); }

void at_exit(void (*action)()) { std::atexit(action); }

bool machine_is_overloaded() {
  constexpr unsigned kThreadsPerCore = 3;
  std::string average;
  unsigned runnable = 0;
  std::ifstream("/proc/loadavg") >> average >> average >> average >> runnable;
  return runnable > kThreadsPerCore * std::thread::hardware_concurrency();
}

}  // namespace vkr
