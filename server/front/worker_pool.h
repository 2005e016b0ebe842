#pragma once

#include <sys/types.h>

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "server/front/worker_link.h"

namespace vkr::front {

// A child process. Any thread may use it.
class WorkerProcess {
 public:
  explicit WorkerProcess(pid_t id) : id_(id) {}

  pid_t id() const { return id_; }
  void kill();

  // The status from waitpid, once the process has ended. Reaps it.
  std::optional<int> exit_status();

 private:
  const pid_t id_;
  std::mutex mutex_;
  std::optional<int> status_;
};

struct Worker {
  std::shared_ptr<WorkerProcess> process;
  std::unique_ptr<WorkerLink> link;
};

// Starts workers and keeps one ready. For the loop's thread only: the kernel kills a worker when
// the thread that started it ends.
class WorkerPool {
 public:
  explicit WorkerPool(EventLoop& loop) : loop_(loop) {}

  // Both throw std::system_error if no process can be started.
  Worker take();
  void keep_one_warm();

  void reap();
  void kill_all();
  bool empty() const { return alive_.empty(); }

 private:
  Worker start();

  EventLoop& loop_;
  Worker warm_;
  std::vector<std::shared_ptr<WorkerProcess>> alive_;
};

}  // namespace vkr::front
