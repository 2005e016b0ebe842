#pragma once

#include <cstdint>

#include "common/platform/descriptor.h"

namespace vkr {

// A file in memory whose size no worker can change. Throws std::system_error.
Descriptor make_sealed_file(const char* name, uint64_t size);

}  // namespace vkr
