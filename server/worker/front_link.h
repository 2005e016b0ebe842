#pragma once

#include <mutex>
#include <string>

#include "common/transport/link.h"

namespace vkr::worker {

// The worker's end of its local link to the front process.
class FrontLink {
 public:
  explicit FrontLink(int descriptor);

  // Blocks for the client's next message. False once the front has closed the link.
  bool receive(pb::ClientMessage& message);

  // Whether receive has something to return within the given time.
  bool readable(int milliseconds);

  // Blocks while the client is behind. Any thread may call it. After the link has closed it drops
  // the message.
  void send(const pb::ServerMessage& message);

 private:
  int descriptor_;
  std::mutex send_mutex_;
  std::string incoming_;
  std::string outgoing_;
};

}  // namespace vkr::worker
