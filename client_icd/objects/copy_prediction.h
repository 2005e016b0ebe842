#pragma once

#include "client_icd/objects/effects.h"
#include "client_icd/sync/submission_tracker.h"

namespace vkr::client {

// What these copies will write, if the client knows all of it and it is little. Else nothing. The
// caller holds the locks of the mappings and of the monitor.
std::vector<PredictedWrite> predict(std::span<const CommandEffects::Upload> uploads,
                                    const SubmissionTracker& submissions);

}  // namespace vkr::client
