// Confines a worker before it loads a GPU driver or reads a client's byte. It has to be that
// early: Landlock binds only the calling thread and those that it starts later.
// docs/security.md says what this does and does not protect against.
#pragma once

#include "generated/worker.pb.h"

namespace vkr::sandbox {

// For a process with one thread. Goes on without what the kernel lacks. Throws std::exception if a
// protection that the kernel has cannot be applied. The process then dies with its parent.
void confine(const vkremote::v1::Confinement& confinement);

}  // namespace vkr::sandbox
