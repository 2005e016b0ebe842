#pragma once

// What the tests of the server and the vkremote command share.

#include <nlohmann/json.hpp>
#include "common/base/text.h"
#include "tests/end_to_end/fixture.h"

namespace vkr::test {

inline constexpr size_t kMebibyte = 1 << 20;

using Words = std::vector<std::string>;

struct Outcome {
  int status = 0;
  std::string output;
  std::string errors;
};

Outcome run_program(const Words& command, const Environment& changes = {});
Outcome vkremote(Words arguments, const Environment& changes = {});

// The line with which vkCreateInstance fails under these changes. Empty if it succeeds.
std::string refusal_under(const Environment& changes);

// A session that uploads, computes and reads back, and checks every word.
class CheckedWork {
 public:
  explicit CheckedWork(const Environment& changes, uint32_t words = 1024);

  // Throws if a call fails or a word is wrong.
  void round();

  // Does rounds until the device is lost. False if that does not happen.
  bool becomes_lost();

  const Gpu& gpu() const { return gpu_; }

 private:
  static GpuOptions connect(const Environment& changes);

  Gpu gpu_;
  Buffer input_;
  Buffer output_;
  uint64_t seed_;
};

// A folder with a certificate for 127.0.0.1, and tokens for alice, bob and the admin root.
class Lab {
 public:
  Lab();

  std::string file(std::string_view name) const { return folder_.file(name); }
  Words server_arguments(const Words& more = {}) const;
  Environment user(const std::string& name, const std::string& address) const;

  // Makes NAME.pem and NAME.key.
  void make_certificate(const std::string& name, const std::string& hosts = "127.0.0.1") const;

 private:
  TemporaryFolder folder_;
  std::map<std::string, std::string> tokens_;
};

// The server's part of `vkremote status --json`.
nlohmann::json status_for(const Environment& client);

// The page of a server that has --metrics-listen.
std::string scrape(Server& server);

// The process that serves a session, from the server's log.
pid_t worker_of(const Server& server, int session);

}  // namespace vkr::test
