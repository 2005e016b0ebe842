#pragma once

#include <deque>
#include <memory>

#include "server/front/rpc/call.h"

namespace vkr::front {

// gRPC's standard health service. Its requests stay unread: every service has the server's
// health. For the loop's thread.
class Health {
 public:
  void check(Call& call) const;
  void watch(const std::shared_ptr<Call>& call);

  // Tells those who watch, and ends their calls.
  void stop_serving();

 private:
  struct Watcher;

  bool serving_ = true;
  std::deque<std::shared_ptr<Watcher>> watchers_;
};

}  // namespace vkr::front
