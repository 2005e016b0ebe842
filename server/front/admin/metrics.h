#pragma once

#include <chrono>
#include <map>

#include "common/wire/messages.h"
#include "generated/service.pb.h"

namespace vkr::front {

// Counts since the server started.
struct Totals {
  uint64_t sessions = 0;
  uint64_t failed_sessions = 0;
  uint64_t resumes = 0;
  uint64_t bytes_from_clients = 0;
  uint64_t bytes_to_clients = 0;
  std::map<std::string, std::chrono::nanoseconds> gpu_time;  // By user.
};

struct Readings {
  pb::StatusReply status;  // With every user's sessions.
  Totals totals;
  std::map<std::string, uint64_t> refusals;
};

// In Prometheus's text format.
std::string format_metrics(const Readings& now);

}  // namespace vkr::front
