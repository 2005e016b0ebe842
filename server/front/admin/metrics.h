#pragma once

#include <functional>
#include <map>

#include "server/front/sessions/session_registry.h"

namespace vkr::front {

struct Readings {
  pb::StatusReply status;  // With every user's sessions.
  Totals totals;
  std::map<std::string, uint64_t> refusals;
};

// Serves Prometheus metrics until the process ends. `read` runs on one of the exporter's threads
// for each scrape. Returns the port. Throws std::runtime_error if it cannot listen. Call it once.
uint16_t serve_metrics(const Address& address, std::function<Readings()> read);

}  // namespace vkr::front
