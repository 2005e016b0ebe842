#include "common/platform/process.h"

#include <pthread.h>

#include <atomic>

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

}  // namespace vkr
