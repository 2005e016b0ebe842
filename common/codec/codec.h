#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

#include "common/codec/picture.h"

namespace vkr::codec {

// A codec cannot be opened, or cannot go on. The text says why.
class CodecError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// What the link leaves for frames.
struct Budget {
  double bytes_per_second = 0;  // 0 if there is no limit.
  double frames_per_second = 60;

  double bytes_per_frame() const { return bytes_per_second / frames_per_second; }
};

// An encoder and its decoder each keep state, for pictures of one size: every frame that is
// encoded must be decoded, in order.
class Encoder {
 public:
  virtual ~Encoder() = default;

  // Replaces `frame` with the next one, of about the budget's size at most. Throws CodecError.
  virtual void encode(const Picture& picture, const Budget& budget, std::string& frame) = 0;

  std::string choice;  // For the log: which one it is, and why no better one.
};

class Decoder {
 public:
  virtual ~Decoder() = default;

  // Applies a frame to the picture. Any bytes are safe: those that are no frame throw CodecError.
  virtual void decode(std::string_view frame, Picture& picture) = 0;
};

// No encoder makes a larger frame than this.
inline size_t largest_frame(Size size) {
  return Size{size.width + Picture::kBlock, size.height + Picture::kBlock}.pixels() * 5 + 65536;
}

}  // namespace vkr::codec
