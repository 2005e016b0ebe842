// Which server gets a session, when the settings name several or a name has several addresses.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "common/transport/channel.h"

namespace vkr {

// The addresses of the servers, in their order. For each name that has none before the deadline,
// adds a line for the user to `problems`.
std::vector<Endpoint> find_endpoints(const std::vector<Address>& servers,
                                     const Credentials& credentials, Clock::time_point deadline,
                                     std::vector<std::string>& problems);

struct Candidate {
  std::shared_ptr<Channel> channel;
  uint32_t sessions = 0;
  bool displaces = false;  // A session there would end a disconnected one.
};

// Asks all at once, and returns those that would take a session now, in random order. It does not
// wait long for the rest once one has said yes. If none has, `problems` gets their reasons.
std::vector<Candidate> find_candidates(const std::vector<Endpoint>& endpoints,
                                       Clock::time_point deadline,
                                       std::vector<std::string>& problems);

}  // namespace vkr
