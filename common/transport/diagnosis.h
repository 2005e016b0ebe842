#pragma once

#include <string>

#include "common/transport/channel.h"

namespace vkr {

inline constexpr auto kDiagnosisTime = std::chrono::milliseconds(400);

// A line for the user on why a call got no answer, and what to do. gRPC says little more than that
// it failed, so this may connect once more, for up to kDiagnosisTime, to see for itself.
std::string explain_failure(const Endpoint& endpoint, const StreamEnd& how);

// On top of the time to connect, for a server that has not answered but seems to be alive.
inline constexpr auto kBusyServerTime = std::chrono::seconds(30);

// Whether something listens there, and a TLS handshake or this machine's load can explain silence.
bool may_only_be_busy(const Endpoint& endpoint);

// Whether a failed attempt shows that the address is reachable, and that the server is not there.
bool was_turned_down(const Endpoint& endpoint, const StreamEnd& how);

// Whole days until the server's certificate expires. Nothing if it shows none.
std::optional<int> certificate_days_left(const Endpoint& endpoint);

}  // namespace vkr
