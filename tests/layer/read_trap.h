#pragma once

#include <cstddef>

namespace vkr::layer {

// Whether the layer is under a worker, which LAYER_IN_WORKER says. Programs may do what it must
// not.
bool in_worker();

// A second view of a mapping, through which a read is a complaint, or a crash on a thread that
// blocks signals. Only the first access after `arm_read_traps` is seen. Null if the pages are
// private, as SwiftShader's are.
char* add_read_trap(char* real, size_t size);
void remove_read_trap(const char* view);
void arm_read_traps();

}  // namespace vkr::layer
