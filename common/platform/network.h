#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "common/platform/descriptor.h"

namespace vkr {

bool is_numeric_host(const std::string& host);

// True only for a numeric address that cannot leave this machine.
bool is_loopback_host(const std::string& host);

// A host's numeric addresses. Blocks for as long as the system's resolver does. Throws
// std::runtime_error with the resolver's reason.
std::vector<std::string> resolve_host(const std::string& host);

// A blocking TCP socket. Connecting, and each later read or write, gives up after `patience`.
// Throws std::system_error.
Descriptor connect_socket(const std::string& numeric_host, uint16_t port,
                          std::chrono::microseconds patience);

}  // namespace vkr
