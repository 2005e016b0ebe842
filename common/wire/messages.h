#pragma once

// A session's protobuf messages, their versions and their sizes.

#include <cstddef>
#include <cstdint>

#include "generated/session.pb.h"

namespace vkr {

namespace pb = vkremote::v1;

inline constexpr uint32_t kOldestProtocolVersion = 1;
inline constexpr uint32_t kNewestProtocolVersion = 1;

// Senders cut payloads at kChunkBytes. Receivers refuse a message above kMaxMessageBytes.
inline constexpr size_t kChunkBytes = size_t{1} << 20;
inline constexpr size_t kMaxMessageBytes = size_t{16} << 20;

// A feature of the protocol: the server reads back swapchains with 10 bits for each colour.
inline constexpr char kDeepColourFeature[] = "deep_colour";

}  // namespace vkr
