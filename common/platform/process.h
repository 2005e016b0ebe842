#pragma once

#include <cstdint>

namespace vkr {

// Changes in the child of a fork. The child has none of the parent's threads, and may have its
// locks in any state, so whatever an earlier generation made is off limits.
uint32_t process_generation();

// Keeps a lock whole across forks: `lock` runs before each, and `unlock` after it in both
// processes.
void hold_across_forks(void (*lock)(), void (*unlock)());

uint32_t process_id();

// Runs `action` when the program exits in good order, on systems where its other threads still run
// by then.
void at_exit(void (*action)());

// Whether far more threads want to run right now than there are cores.
bool machine_is_overloaded();

}  // namespace vkr
