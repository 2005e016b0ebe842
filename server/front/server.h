#pragma once

#include "server/front/admin/settings.h"

namespace vkr::front {

// Serves until a signal says to stop, then ends the process. Throws std::exception, with a line
// for the administrator, if it cannot start.
[[noreturn]] void run_server(const Settings& settings);

}  // namespace vkr::front
