// Windows programs have no descriptors to pass around, and are not offered the extensions for them.
#include "common/platform/secret_descriptor.h"

namespace vkr {

SecretDescriptor::SecretDescriptor(std::span<const uint8_t> /*secret*/) {}
bool SecretDescriptor::all_copies_closed() const { return true; }
bool SecretDescriptor::read(int /*descriptor*/, std::span<uint8_t> /*secret*/) { return false; }

}  // namespace vkr
