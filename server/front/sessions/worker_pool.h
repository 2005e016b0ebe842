#pragma once

#include <sys/types.h>

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "server/front/admin/settings.h"
#include "server/front/sessions/worker_control.h"
#include "server/front/sessions/worker_link.h"
#include "server/ipc/session_page.h"

namespace vkr::front {

// A child process. Any thread may use it.
class WorkerProcess {
 public:
  explicit WorkerProcess(pid_t id) : id_(id) {}

  pid_t id() const { return id_; }
  void kill();
  uint64_t resident_bytes();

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
  std::shared_ptr<WorkerControl> control;
  std::shared_ptr<SessionPage> page;
  std::string cache_folder;
};

// Starts workers and keeps one ready. For the loop's thread only: the kernel kills a worker when
// the thread that started it ends.
class WorkerPool {
 public:
  WorkerPool(EventLoop& loop, const Settings& settings);

  // For the workers that sessions get from now on.
  void apply_settings();

  // Throws std::system_error if no process can be started.
  Worker take(const std::string& user);

  // A worker is bound to one user's shader cache from its start, so the one that waits is for the
  // user who came last. After a failure this does nothing until the next take.
  void keep_one_warm();

  // Only for a report that a worker made before it read a client's bytes.
  void note_gpus(const pb::GpuList& gpus);
  bool awaiting_gpus() const { return !gpus_known_ && !warming_failed_; }
  const pb::GpuList& gpus() const { return gpus_; }

  void reap();
  void kill_all();
  bool empty() const { return alive_.empty(); }

 private:
  Worker start();
  std::string cache_folder() const;
  void check_gpu_patterns() const;

  EventLoop& loop_;
  const Settings& settings_;
  pb::Confinement confinement_;
  std::string last_user_ = kAnonymousUser;
  bool warming_failed_ = false;
  bool gpus_known_ = false;
  pb::GpuList gpus_;
  Worker warm_;
  std::vector<std::shared_ptr<WorkerProcess>> alive_;
};

}  // namespace vkr::front
