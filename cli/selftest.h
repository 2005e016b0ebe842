#pragma once

#include "common/transport/client_settings.h"

namespace vkr::cli {

// Runs checked work on each GPU of a server, and prints the results. False if any check fails.
bool run_selftest(const FlagValues& flags, bool json);

}  // namespace vkr::cli
