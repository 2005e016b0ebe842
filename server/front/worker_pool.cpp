#include "server/front/worker_pool.h"

#include <sys/socket.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <system_error>

#include "common/base/process.h"
#include "common/base/text.h"
#include "common/transport/link.h"
#include "server/front/log.h"

namespace vkr::front {
namespace {

// The worker's end of the link and the front's.
std::array<Descriptor, 2> make_link() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "socketpair");
  }
  // A whole chunk should fit. The kernel silently caps the size for an unprivileged process.
  const int size = kChunkBytes;
  for (const int end : ends) {
    if (setsockopt(end, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof size) != 0) {
      setsockopt(end, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    }
  }
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

Variables worker_variables() {
  Variables variables = own_variables();
  for (const char* name : {"VKREMOTE_SERVER", "VKREMOTE_TOKEN"}) variables.erase(name);
  // The ICD declines where this is set, so that a worker never picks it as its GPU driver.
  variables["VKREMOTE_WORKER"] = "1";
  return variables;
}

}  // namespace

void WorkerProcess::kill() {
  const std::lock_guard lock(mutex_);
  if (!status_) ::kill(id_, SIGKILL);
}

std::optional<int> WorkerProcess::exit_status() {
  const std::lock_guard lock(mutex_);
  int status = 0;
  if (!status_ && waitpid(id_, &status, WNOHANG) == id_) status_ = status;
  return status_;
}

Worker WorkerPool::start() {
  auto [theirs, ours] = make_link();
  auto link = std::make_unique<WorkerLink>(loop_, std::move(ours));
  // This path leads to the running version even after an upgrade has replaced the file.
  const pid_t id = launch({.program = "/proc/self/exe",
                           .arguments = {"vkremote-server", kWorkerFlag},
                           .variables = worker_variables(),
                           .descriptors = {{kWorkerLinkDescriptor, theirs.get()}},
                           .detached = true});
  return {alive_.emplace_back(std::make_shared<WorkerProcess>(id)), std::move(link)};
}

Worker WorkerPool::take() {
  reap();
  return warm_.process ? std::exchange(warm_, {}) : start();
}

void WorkerPool::keep_one_warm() {
  if (!warm_.process) warm_ = start();
}

void WorkerPool::reap() {
  std::erase_if(alive_, [](const auto& process) { return process->exit_status().has_value(); });
  // The next client gets a new one. To start it now could go on without end.
  if (const auto status = warm_.process ? warm_.process->exit_status() : std::nullopt) {
    log::warning(concat("the waiting worker ", describe_exit(*status)));
    warm_ = {};
  }
}

void WorkerPool::kill_all() {
  warm_ = {};
  for (const auto& process : alive_) process->kill();
}

}  // namespace vkr::front
