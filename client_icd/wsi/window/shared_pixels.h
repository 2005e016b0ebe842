#pragma once

#include <span>

#include "common/codec/picture.h"
#include "common/platform/descriptor.h"

namespace vkr::client {

// Memory for one tightly packed picture, which a display server can map too.
class SharedPixels {
 public:
  // Throws std::bad_alloc.
  explicit SharedPixels(codec::Size size);
  ~SharedPixels();
  SharedPixels(const SharedPixels&) = delete;
  SharedPixels& operator=(const SharedPixels&) = delete;

  int descriptor() const { return file_.get(); }
  std::span<uint32_t> pixels() const { return pixels_; }

 private:
  Descriptor file_;
  std::span<uint32_t> pixels_;
};

}  // namespace vkr::client
