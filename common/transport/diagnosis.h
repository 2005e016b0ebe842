#pragma once

#include <string>

#include "common/transport/channel.h"

namespace vkr {

inline constexpr auto kDiagnosisTime = std::chrono::milliseconds(400);

// A line for the user on why a call got no answer, and what to do. gRPC says little more than that
// it failed, so this may connect once more, for up to kDiagnosisTime, to see for itself.
std::string explain_failure(const Endpoint& endpoint, const StreamEnd& how);

}  // namespace vkr
