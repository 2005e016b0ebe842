#pragma once

#include "client_icd/connection/connection.h"

namespace vkr::client {

// Hands what the server pushed to the objects that it concerns. News of an object that is gone is
// dropped. Throws ProtocolError.
void handle_push(Session& session, const pb::ServerMessage& message);

}  // namespace vkr::client
