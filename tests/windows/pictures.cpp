#include "tests/windows/pictures.h"

#include <cmath>
#include <random>

namespace vkr::test {

Pixels scene_picture(codec::Size size, uint32_t step) {
  const auto wave = [](double phase) { return static_cast<uint32_t>(100 + 80 * std::sin(phase)); };
  Pixels pixels;
  pixels.reserve(size.pixels());
  for (uint32_t y = 0; y < size.height; ++y) {
    for (uint32_t x = 0; x < size.width; ++x) {
      const double across = x + 5.0 * step;
      const bool in_disc = std::hypot(std::fmod(across, 200) - 100, y % 200 - 100.0) < 50;
      const uint32_t light = (in_disc ? 60 : 0) + ((x + step) / 3 + y / 3) % 2 * 12;
      pixels.push_back(0xff000000 | (wave(across / 40) + light) << 16 |
                       (wave((y + across) / 70) + light) << 8 | (wave(y / 30.0 + step) + light));
    }
  }
  return pixels;
}

Pixels grainy_picture(codec::Size size, uint32_t step) {
  Pixels pixels = scene_picture(size, step);
  std::mt19937 random(1);
  for (uint32_t& pixel : pixels) pixel ^= (random() & 3) * 0x010101;
  return pixels;
}

Pixels noise_picture(size_t count, uint32_t seed) {
  std::mt19937 random(seed);
  Pixels pixels(count);
  for (uint32_t& pixel : pixels) pixel = random();
  return pixels;
}

double psnr(const Pixels& one, const Pixels& other) {
  if (one.size() != other.size()) return 0;
  double squares = 0;
  for (size_t index = 0; index < one.size(); ++index) {
    for (const int shift : {0, 8, 16}) {
      const double error = 1.0 * (one[index] >> shift & 0xff) - (other[index] >> shift & 0xff);
      squares += error * error;
    }
  }
  return 10 * std::log10(255.0 * 255 * 3 * static_cast<double>(one.size()) / squares);
}

}  // namespace vkr::test
