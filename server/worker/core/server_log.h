#pragma once

#include <string>

namespace vkr::worker {

// Writes a line to the server's log, unless this worker has written it before.
void log_once(const std::string& text);

}  // namespace vkr::worker
