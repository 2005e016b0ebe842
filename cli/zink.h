#pragma once

#include "common/platform/environment.h"
#include "common/transport/client_settings.h"

namespace vkr::cli {

// Throws std::runtime_error if Mesa's OpenGL on Vulkan is not installed.
void require_zink();

// Makes a program's OpenGL use Zink, on the GPUs of the servers that `settings` name.
void choose_zink(const ClientSettings& settings, Variables& variables);

}  // namespace vkr::cli
