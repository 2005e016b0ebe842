#pragma once

#include <cstdint>

#include "common/codec/codec.h"

namespace vkr::codec {

// Of a presented picture.
inline constexpr uint32_t kLongestSide = 16384;

enum class Method : uint32_t {
  kLossless = 0,
  kVideo = 1,
  kVideoWhileMoving = 2,  // A picture that stands still is sharpened until it is exact.
};

// How the client steers the frames of one swapchain.
struct Feedback {
  uint64_t received_bytes = 0;          // Of frame data, since the swapchain was made.
  uint64_t window_bytes = 256U << 10U;  // How many more may be on their way.
  Method method = Method::kLossless;
  Budget budget;
};

}  // namespace vkr::codec
