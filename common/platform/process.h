#pragma once

#include <cstdint>

namespace vkr {

// Changes in the child of a fork. The child has none of the parent's threads, and may have its
// locks in any state, so whatever an earlier generation made is off limits.
uint32_t process_generation();

// Keeps a lock whole across forks: `lock` runs before each, and `unlock` after it in both
// processes.
void hold_across_forks(void (*lock)(), void (*unlock)());

}  // namespace vkr
