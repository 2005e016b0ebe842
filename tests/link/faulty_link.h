#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <random>
#include <string>
#include <thread>

#include "tests/benchmarks/sockets.h"

namespace vkr::test {

// A TCP relay on loopback, to a server on loopback, that misbehaves on request.
class FaultyLink {
 public:
  enum class Mode {
    kWorking,
    kDown,    // Connections are closed at once.
    kSilent,  // Nothing moves, and nothing is closed.
    kDownstreamStalled,
  };

  explicit FaultyLink(const std::string& server_address);
  ~FaultyLink();

  std::string address() const;
  void set(Mode mode);

  // Cuts each connection once a random number of bytes, up to `most`, has passed in a random
  // direction.
  void cut_at_random(uint32_t seed, size_t most);
  // Cuts each new connection after this many bytes from the client, as a proxy's limit does.
  void cut_upstream_after(size_t bytes);

  size_t connections();
  size_t cuts(bool downstream);

  // All that clients have sent, if it was asked for before they connected.
  void start_recording();
  std::string recording();
  std::string conversation();  // Of a single connection: an Envelope with all of its messages.

 private:
  struct Connection;

  void accept_connections();
  void relay(Connection& connection, bool downstream);

  const uint16_t server_port_;
  const Socket listener_ = Socket::listen();

  std::mutex mutex_;
  std::condition_variable changed_;
  Mode mode_ = Mode::kWorking;
  std::mt19937 random_;
  size_t most_bytes_ = 0;
  size_t most_upstream_ = SIZE_MAX;
  size_t accepted_ = 0;
  std::array<size_t, 2> cuts_{};
  bool recording_on_ = false;
  std::string recording_;
  std::list<Connection> connections_;
  std::thread acceptor_;
};

}  // namespace vkr::test
