#pragma once

#include <string>

namespace vkr::sandbox {

// Leaves the process the system calls that a GPU driver needs: none that makes a network socket,
// starts a process or reaches another. The rest fail with an error, which drivers that probe can
// cope with. Returns what the kernel cannot do, or nothing. Throws std::system_error.
std::string restrict_system_calls();

}  // namespace vkr::sandbox
