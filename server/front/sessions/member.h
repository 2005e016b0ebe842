#pragma once

#include <map>
#include <memory>
#include <string>

#include "server/front/admin/access.h"
#include "server/front/sessions/session.h"
#include "server/front/sessions/worker_pool.h"

namespace vkr::front {

// What the loop's thread knows of one session.
struct Member {
  bool working() const { return use.sessions > 0; }

  std::shared_ptr<Session> session;
  std::shared_ptr<WorkerProcess> process;
  std::shared_ptr<WorkerControl> control;
  std::shared_ptr<SessionPage> page;
  Identity owner;
  std::string secret;
  UserPolicy policy;
  Clock::time_point start;
  Clock::time_point last_heartbeat;
  Quota use;  // Its share of each quota. Nothing once its work has ended.

  bool token_was_missing = false;
  bool totals_logged = false;

  std::array<uint64_t, SessionPage::kMostGpus> busy_seen{};
  std::chrono::nanoseconds gpu_time{};
  Clock::time_point last_gpu_work;
};

using Members = std::map<std::string, Member>;  // By the key that the client chose.

}  // namespace vkr::front
