#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace vkr::codec {

struct Size {
  uint32_t width = 0;
  uint32_t height = 0;

  size_t pixels() const { return size_t{width} * height; }
  bool operator==(const Size&) const = default;
};

// How the pixels of a presented image lie in memory.
struct SourceFormat {
  bool red_first = false;  // R, G, B, A instead of B, G, R, A.
  bool opaque = true;      // Alpha has no meaning.
};

// Pixels with the bytes B, G, R, A. The storage is padded to whole blocks, which video needs and
// which lets every loop work on a fixed number of pixels at a time.
class Picture {
 public:
  static constexpr uint32_t kBlock = 16;

  // All bytes start as 0.
  explicit Picture(Size size);

  Size size() const { return size_; }
  Size padded_size() const { return padded_; }
  size_t stride_bytes() const { return padded_.width * sizeof(uint32_t); }
  uint32_t* row(uint32_t y) { return &pixels_[size_t{y} * padded_.width]; }
  const uint32_t* row(uint32_t y) const { return &pixels_[size_t{y} * padded_.width]; }

  // Takes size().pixels() tightly packed pixels and repeats their edges into the padding.
  // Returns whether that changed the picture.
  bool assign(std::span<const uint32_t> source, SourceFormat format);

  // Writes size().pixels() tightly packed pixels.
  void copy_to(std::span<uint32_t> destination) const;

 private:
  Size size_;
  Size padded_;
  std::vector<uint32_t> pixels_;
};

}  // namespace vkr::codec
