#pragma once

#include <string>
#include <vector>

#include "tests/support/process.h"

namespace vkr::test {

// A real vkremote-server on a free loopback port. It uses lavapipe unless `changes` say otherwise.
class Server {
 public:
  explicit Server(const std::vector<std::string>& arguments = {}, const Environment& changes = {});

  // HOST:PORT
  const std::string& address() const { return address_; }
  Process& process() { return process_; }

  // What the server and its workers have written so far.
  std::string log() const { return process_.errors() + process_.output(); }

 private:
  Process process_;
  std::string address_;
};

// A long or narrow link to an address on loopback. No rate means no limit.
class Relay {
 public:
  Relay(const std::string& target, int round_trip_ms, double megabits = 0);

  const std::string& address() const { return address_; }

 private:
  Process process_;
  std::string address_;
};

}  // namespace vkr::test
