#pragma once

#include <grpc/grpc.h>

#include <functional>
#include <memory>

#include "server/front/rpc/call.h"

namespace vkr::front {

// Asks for the server's next call. `arrived` gets it, or null, on one of the queue's threads.
void request_call(grpc_server* server, grpc_completion_queue* queue,
                  std::function<void(std::shared_ptr<Call>)> arrived);

// Runs what follows an operation that has come out of the queue.
void complete_operation(const grpc_event& event);

// Calls that have begun and are not done with.
size_t open_calls();

}  // namespace vkr::front
