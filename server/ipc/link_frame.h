// The local link between the front and a worker: frames on a stream socket. Both ends are the same
// executable, so the format has no version.
#pragma once

#include <sys/socket.h>
#include <chrono>
#include <cstddef>
#include <cstdint>

namespace vkr {

// vkremote-server becomes a worker when its first argument is this, and finds its links there.
inline constexpr char kWorkerFlag[] = "--internal-worker";
inline constexpr int kWorkerLinkDescriptor = 3;
inline constexpr int kWorkerControlDescriptor = 4;

// A packet of the control link is this byte and a message of worker.proto. An empty packet would
// look like the end of the link.
inline constexpr char kPacketMark = '.';
inline constexpr size_t kMaxPacketBytes = size_t{32} << 10;

// The control data of a packet that passes one descriptor.
struct AttachedDescriptor {
  size_t length = CMSG_LEN(sizeof(int));
  int level = SOL_SOCKET;
  int type = SCM_RIGHTS;
  int number = -1;
};
static_assert(sizeof(AttachedDescriptor) == CMSG_SPACE(sizeof(int)));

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
