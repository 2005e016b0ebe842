#pragma once

namespace vkr {

// Keeps gRPC running. When the last of these goes, so do gRPC's threads and descriptors, and the
// process may fork. One that a program leaks is never shut down, which could hang its exit.
class GrpcRuntime {
 public:
  // Throws ConnectError in the fork of a process in which gRPC was running.
  GrpcRuntime();
  ~GrpcRuntime();
  GrpcRuntime(const GrpcRuntime&) = delete;
  GrpcRuntime& operator=(const GrpcRuntime&) = delete;
};

}  // namespace vkr
