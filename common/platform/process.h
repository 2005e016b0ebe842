#pragma once

#include <cstdint>

namespace vkr::client {

// Changes in the child of a fork. The child has none of the parent's threads, and may have its
// locks in any state, so whatever an earlier generation made is off limits.
uint32_t process_generation();

const char* program_name();

}  // namespace vkr::client
