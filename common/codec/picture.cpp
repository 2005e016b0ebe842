#include "common/codec/picture.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace vkr::codec {
namespace {

static_assert(std::endian::native == std::endian::little, "a pixel is handled as 0xAARRGGBB");

uint32_t whole_blocks(uint32_t length) {
  return (length + Picture::kBlock - 1) / Picture::kBlock * Picture::kBlock;
}

void normalise_block(uint32_t* pixels, SourceFormat format) {
  if (format.red_first) {
    for (size_t x = 0; x < Picture::kBlock; ++x) {
      pixels[x] = (pixels[x] & 0xff00ff00) | (std::rotl(pixels[x], 16) & 0x00ff00ff);
    }
  }
  if (format.opaque) {
    for (size_t x = 0; x < Picture::kBlock; ++x) pixels[x] |= 0xff000000;
  }
}

}  // namespace

Picture::Picture(Size size)
    : size_(size),
      padded_{whole_blocks(size.width), whole_blocks(size.height)},
      pixels_(padded_.pixels()) {}

bool Picture::assign(std::span<const uint32_t> source, SourceFormat format) {
  std::vector<uint32_t> line(padded_.width);
  bool changed = false;
  for (uint32_t y = 0; y < padded_.height; ++y) {
    if (y < size_.height) {
      const auto pixels = source.subspan(size_t{y} * size_.width, size_.width);
      std::fill(std::copy(pixels.begin(), pixels.end(), line.begin()), line.end(), pixels.back());
      for (size_t x = 0; x < line.size(); x += kBlock) normalise_block(&line[x], format);
    }
    changed = changed || std::memcmp(row(y), line.data(), stride_bytes()) != 0;
    if (changed) std::memcpy(row(y), line.data(), stride_bytes());
  }
  return changed;
}

void Picture::copy_to(std::span<uint32_t> destination) const {
  for (uint32_t y = 0; y < size_.height; ++y) {
    std::copy_n(row(y), size_.width, &destination[size_t{y} * size_.width]);
  }
}

}  // namespace vkr::codec
