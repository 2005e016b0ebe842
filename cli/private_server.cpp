#include "cli/private_server.h"

#include <iostream>
#include <stdexcept>

#include "cli/installation.h"
#include "common/platform/thread.h"
#include "common/settings/secret.h"

namespace vkr::cli {

PrivateServer::PrivateServer()
    : token_(make_secret()),
      process_(server_path().string(), {"vkremote-server", "--private", sha256(token_)}) {
  constexpr std::string_view kReady = "vkremote-server: listening on ";
  std::string line;
  while (process_.read_line(line) && !line.starts_with(kReady)) std::cerr << line + '\n';
  if (!line.starts_with(kReady)) throw std::runtime_error("the private server " + process_.wait());
  address_ = line.substr(kReady.size());
  log_relay_ = start_thread("server-log", [this] {
    for (std::string next; process_.read_line(next);) std::cerr << next + '\n';
  });
}

PrivateServer::~PrivateServer() {
  process_.ask_to_stop();
  process_.wait();
  log_relay_.join();
}

}  // namespace vkr::cli
