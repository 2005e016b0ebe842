#pragma once

#include "common/transport/client_settings.h"

namespace vkr::cli {

// Prints the GPUs and sessions of every server. False if a server gave no answer.
bool show_status(const ClientSettings& settings, bool json, bool watch);

// Throws std::runtime_error with a line for the user.
void end_session(const ClientSettings& settings, const std::string& number);

}  // namespace vkr::cli
