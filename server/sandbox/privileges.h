#pragma once

#include <string>

#include "server/sandbox/landlock.h"

namespace vkr::sandbox {

// Gives up every capability and every way to gain one. Root also becomes `user`, in the groups of
// the GPUs' device nodes and as the owner of the writable folder. Returns why it could not change
// its user, or nothing. Throws std::exception.
std::string drop_privileges(const std::string& user, const FileAccess& access);

}  // namespace vkr::sandbox
