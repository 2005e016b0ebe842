#include "cli/private_server.h"

#include <fcntl.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <iostream>
#include <system_error>

#include "cli/installation.h"
#include "common/platform/linux/spawn.h"
#include "common/platform/thread.h"
#include "common/settings/secret.h"

namespace vkr::cli {

PrivateServer::PrivateServer() : token_(make_secret()) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "pipe");
  }
  log_ = Descriptor(ends[0]);
  {
    const Descriptor log_input(ends[1]);
    process_ = launch({.program = server_path(),
                       .arguments = {"vkremote-server", "--private", sha256(token_)},
                       .variables = own_variables(),
                       .descriptors = {{STDERR_FILENO, log_input.get()}},
                       .detached = true});
  }

  constexpr std::string_view kReady = "vkremote-server: listening on ";
  std::string line;
  while (read_line(line) && !line.starts_with(kReady)) std::cerr << line + '\n';
  if (!line.starts_with(kReady)) {
    int status = 0;
    waitpid(process_, &status, 0);
    throw std::runtime_error("the private server " + describe_exit(status));
  }
  address_ = line.substr(kReady.size());
  log_relay_ = start_thread("server-log", [this] {
    for (std::string next; read_line(next);) std::cerr << next + '\n';
  });
}

PrivateServer::~PrivateServer() {
  kill(process_, SIGTERM);
  waitpid(process_, nullptr, 0);
  log_relay_.join();
}

bool PrivateServer::read_line(std::string& line) {
  while (unread_.find('\n') == std::string::npos) {
    std::array<char, 4096> buffer{};
    const ssize_t count = read(log_.get(), buffer.data(), buffer.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    unread_.append(buffer.data(), count);
  }
  line = unread_.substr(0, unread_.find('\n'));
  unread_.erase(0, line.size() + 1);
  return true;
}

}  // namespace vkr::cli
