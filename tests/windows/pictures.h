#pragma once

#include <cstdint>
#include <vector>

#include "common/codec/picture.h"

namespace vkr::test {

// Tightly packed, each 0xAARRGGBB.
using Pixels = std::vector<uint32_t>;

// Whether the build has the video codec.
inline constexpr bool kVideoBuilt = VKREMOTE_VIDEO;

// An opaque picture like a rendered one: gradients, a fine pattern and a shape with a hard edge.
// All of it moves from one step to the next.
Pixels scene_picture(codec::Size size, uint32_t step);

// The same with grain, which makes it as hard for the lossless codec as a textured game is.
Pixels grainy_picture(codec::Size size, uint32_t step);

Pixels noise_picture(size_t count, uint32_t seed);

// The peak signal-to-noise ratio over red, green and blue, in decibels. 0 if the sizes differ.
double psnr(const Pixels& one, const Pixels& other);

}  // namespace vkr::test
