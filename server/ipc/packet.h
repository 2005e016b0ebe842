#pragma once

// The control link between the front and a worker: one message of worker.proto to a packet.

#include <google/protobuf/message_lite.h>

#include "common/platform/descriptor.h"

namespace vkr {

// `passed` is a descriptor of which the other end gets a copy, or -1. False, with errno, on
// failure.
bool send_packet(int socket, const google::protobuf::MessageLite& message, int passed,
                 int flags = 0);

enum class Received { kPacket, kNothingYet, kEnd };

// A malformed packet counts as the link's end.
Received receive_packet(int socket, google::protobuf::MessageLite& message, Descriptor& passed);

}  // namespace vkr
