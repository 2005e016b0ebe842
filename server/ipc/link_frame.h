// The local link between the front and a worker: frames on a stream socket. Both ends are the same
// executable, so the format has no version.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace vkr {

// vkremote-server becomes a worker when its first argument is this, and finds its links there.
inline constexpr char kWorkerFlag[] = "--internal-worker";
inline constexpr int kWorkerLinkDescriptor = 3;
inline constexpr int kWorkerControlDescriptor = 4;

inline constexpr std::chrono::milliseconds kHeartbeatPeriod{500};

// The front relays messages without parsing them, so the worker marks what the front should know.
enum class FrameKind : uint32_t {
  kMessage,      // A ClientMessage or a ServerMessage.
  kFailure,      // A ServerMessage that holds a Failure.
  kClientError,  // The text of the client's Goodbye.error, for the log.
};

struct FrameHeader {
  uint32_t size;  // Of what follows.
  FrameKind kind;
};

}  // namespace vkr
