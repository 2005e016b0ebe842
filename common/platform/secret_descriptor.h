#pragma once

#include <cstdint>
#include <span>

#include "common/platform/descriptor.h"

namespace vkr {

// A descriptor that carries a few bytes, which whoever holds a copy of it can read.
class SecretDescriptor {
 public:
  explicit SecretDescriptor(std::span<const uint8_t> secret);

  // None if the process has no more descriptors.
  Descriptor give_away() { return std::move(given_); }

  bool all_copies_closed() const;

  // False for any other descriptor, which it leaves untouched.
  static bool read(int descriptor, std::span<uint8_t> secret);

 private:
  Descriptor given_;
  Descriptor kept_;
};

}  // namespace vkr
