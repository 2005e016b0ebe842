#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "server/front/rpc/call.h"

namespace vkr::front {

// Two limits that gRPC lacks: it takes any number of connections, and checks a message's size only
// once it has buffered all of it. Its interface shows no connections, so this finds their sockets
// among the process's descriptors. For the loop's thread.
class ConnectionWatch {
 public:
  void watch_ports(std::vector<int> ports) { ports_ = std::move(ports); }

  // The call has shown a good token, and may be read from.
  void trust(const std::shared_ptr<Call>& call);

  // Closes the oldest connections that have shown no token, if there are too many, and cancels the
  // calls on one that has brought far more bytes than messages. Call it often.
  void check();

 private:
  struct Connection {
    uint64_t first_seen = 0;  // As a count of checks, as is the next.
    uint64_t last_seen = 0;
    int descriptor = -1;
    bool trusted = false;
    std::vector<std::weak_ptr<Call>> calls;
    uint64_t received = 0;
    int64_t backlog = 0;  // Bytes that have arrived and are in no whole message yet.
  };

  void find_sockets();
  void close_strangers();
  static void check_backlog(const std::string& peer, Connection& connection);

  std::vector<int> ports_;
  uint64_t checks_ = 0;
  std::map<std::string, Connection> connections_;  // By the peer's address.
};

}  // namespace vkr::front
