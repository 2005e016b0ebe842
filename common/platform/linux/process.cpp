#include "common/platform/process.h"

#include <pthread.h>

#include <atomic>
#include <cerrno>

namespace vkr::client {
namespace {

std::atomic<uint32_t> generation = 0;

}  // namespace

uint32_t process_generation() {
  [[maybe_unused]] static const int watching =
      pthread_atfork(nullptr, nullptr, [] { ++generation; });
  return generation.load(std::memory_order_relaxed);
}

const char* program_name() { return program_invocation_short_name; }

}  // namespace vkr::client
