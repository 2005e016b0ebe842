#pragma once

#include <functional>
#include <memory>

#include "server/front/rpc/call.h"

namespace vkr::front {

using CallHandler = std::function<void(std::shared_ptr<Call>)>;

// Listens for gRPC calls of any method until the process ends, and hands each over on one of the
// RPC threads. Returns the port. Throws std::runtime_error if it cannot listen. Call it once.
uint16_t serve_calls(const Address& address, CallHandler handler);

}  // namespace vkr::front
