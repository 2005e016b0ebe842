#pragma once

#include <chrono>
#include <map>
#include <string>

#include "common/platform/descriptor.h"
#include "generated/worker.pb.h"
#include "server/front/sessions/worker_control.h"

namespace vkr::front {

// Holds the drivers' descriptors of exported objects, each under a random ticket that only its
// owner's sessions can redeem. For the loop's thread.
class TicketRegistry {
 public:
  using Time = std::chrono::steady_clock::time_point;

  // Answers a worker of this owner's session.
  void serve(const std::string& owner, uint64_t session, const pb::TicketRequest& request,
             Descriptor passed, WorkerControl& worker);

  // The session's tickets last a little longer, for a program that hands one on and exits.
  void end_session(uint64_t session, Time now);
  void expire(Time now);

 private:
  struct Entry {
    std::string owner;
    uint64_t session;
    Descriptor descriptor;
    pb::SharedObject object;
    Time expiry = Time::max();
  };

  std::map<std::string, Entry> entries_;
};

}  // namespace vkr::front
