#pragma once

#include "server/front/admin/settings.h"

namespace vkr::front {

// Throws std::runtime_error.
using LoadSettings = std::function<Settings()>;

// Serves until a signal ends the process, and loads the settings again at each SIGHUP. Throws
// std::runtime_error if it cannot start.
[[noreturn]] void run_server(const LoadSettings& load);

// Reads all that the settings name, warns as a start would, and returns those in force. Throws
// std::runtime_error if the server would not start with them.
std::string check_settings(Settings settings);

}  // namespace vkr::front
