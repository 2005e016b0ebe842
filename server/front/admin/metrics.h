#pragma once

#include <functional>
#include <map>

#include "common/transport/address.h"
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
};

struct Readings {
  pb::StatusReply status;  // With every user's sessions.
  Totals totals;
  std::map<std::string, uint64_t> refusals;
};

// Serves Prometheus metrics until the process ends. `read` runs on one of the exporter's threads
// for each scrape. Returns the port. Throws std::runtime_error if it cannot listen. Call it once.
uint16_t serve_metrics(const Address& address, std::function<Readings()> read);

}  // namespace vkr::front
