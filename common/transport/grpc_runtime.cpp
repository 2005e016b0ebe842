#include "common/transport/grpc_runtime.h"

#include <grpc/grpc.h>
#include <grpc/support/log.h>

#include <chrono>
#include <mutex>
#include <thread>

#include "common/platform/environment.h"
#include "common/platform/process.h"
#include "common/platform/thread.h"
#include "common/transport/link.h"
#include "generated/linked_libraries.h"

namespace vkr {
namespace {

struct RuntimeUse {
  std::mutex mutex;
  size_t users = 0;
  bool ever_used = false;
  bool lingering = false;   // gRPC had not ended when its last user went on.
  uint32_t generation = 0;  // Of the process that they are in.
};

RuntimeUse& runtime_use() {
  static auto* const use = [] {
    if (variable("GRPC_VERBOSITY").empty()) gpr_set_log_function([](gpr_log_func_args*) {});
    hold_across_forks([] { runtime_use().mutex.lock(); }, [] { runtime_use().mutex.unlock(); });
    return new RuntimeUse;
  }();
  return *use;
}

}  // namespace

GrpcRuntime::GrpcRuntime() {
  RuntimeUse& use = runtime_use();
  const std::lock_guard lock(use.mutex);
  if (use.users > 0 && use.generation != process_generation()) {
    throw ConnectError(
        "cannot connect from a fork that was made while its parent's Vulkan instance was alive. "
        "Destroy that instance before the fork, create it after the fork, or exec");
  }
  if (use.lingering && use.generation != process_generation() && grpc_is_initialized() != 0) {
    throw ConnectError(
        "cannot connect from a fork that was made while its parent was still giving up a "
        "connection to "
        "a silent server. Create the first Vulkan instance after the fork, or exec");
  }
  // The system's gRPC keeps its epoll set, in which parent and child would take each other's
  // events.
  if (!kSelfContained && use.ever_used && use.generation != process_generation()) {
    throw ConnectError(
        "cannot connect from the fork of a process that has used vkremote, as this build links the "
        "system's gRPC. Create the first Vulkan instance after the fork, or exec");
  }
  if (use.users++ > 0) return;
  use.ever_used = true;
  use.generation = process_generation();
  const SignalsBlocked blocked;
  grpc_init();
}

// A channel holds gRPC too, until its connection has closed on one of gRPC's threads.
GrpcRuntime::~GrpcRuntime() {
  constexpr auto kLongestShutdown = std::chrono::seconds(3);
  RuntimeUse& use = runtime_use();
  const std::lock_guard lock(use.mutex);
  if (--use.users > 0) return;
  const SignalsBlocked blocked;
  grpc_shutdown();
  const auto deadline = std::chrono::steady_clock::now() + kLongestShutdown;
  while (grpc_is_initialized() != 0 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
  use.lingering = kSelfContained && grpc_is_initialized() != 0;
}

}  // namespace vkr
