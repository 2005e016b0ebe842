#pragma once

#include <functional>
#include <list>

#include "common/transport/address.h"
#include "server/front/sessions/event_loop.h"

namespace vkr::front {

// Answers HTTP requests for /metrics, one to a connection. It never waits for a peer, and the
// oldest connections make way, so idle ones hold up nobody. For the loop's thread.
class MetricsPort {
 public:
  // Throws std::runtime_error if it cannot listen.
  MetricsPort(EventLoop& loop, const Address& address, std::function<std::string()> read);
  ~MetricsPort();

  uint16_t port() const { return listener_.port(); }

 private:
  struct Connection;

  void accept(Descriptor socket);
  void receive(const std::shared_ptr<Connection>& connection);
  void send(const std::shared_ptr<Connection>& connection);
  std::string answer(std::string_view request) const;

  EventLoop& loop_;
  std::function<std::string()> read_;
  std::list<std::shared_ptr<Connection>> connections_;
  TcpListener listener_;
};

}  // namespace vkr::front
