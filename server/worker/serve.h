#pragma once

#include <filesystem>
#include <vector>

#include "common/platform/descriptor.h"
#include "generated/worker.pb.h"
#include "server/worker/core/front_link.h"
#include "server/worker/core/session_quota.h"

namespace vkr::worker {

// Loads the GPU driver ahead of the first client, so that a waiting worker answers quickly.
// Returns the GPUs that it finds.
pb::GpuList warm_up(const std::vector<std::filesystem::path>& manifests_to_check);

// Serves one session, from its Hello to its end, then ends the process: the kernel frees what the
// driver holds, even if the device is stuck.
[[noreturn]] void serve(FrontLink& link, CacheFiles caches);

}  // namespace vkr::worker
