#include "server/front/sessions/worker_pool.h"

#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <fstream>
#include <system_error>

#include "common/base/text.h"
#include "common/platform/linux/spawn.h"
#include "common/wire/messages.h"
#include "server/front/admin/log.h"
#include "server/ipc/gpu_pattern.h"

namespace vkr::front {
namespace {

// The worker's end of the link and the front's.
std::array<Descriptor, 2> make_link(int type) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, type | SOCK_CLOEXEC, 0, ends.data()) != 0) {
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

uint64_t WorkerProcess::resident_bytes() {
  const std::lock_guard lock(mutex_);
  uint64_t all_pages = 0;
  uint64_t resident_pages = 0;
  if (!status_) std::ifstream(concat("/proc/", id_, "/statm")) >> all_pages >> resident_pages;
  return resident_pages * getpagesize();
}

std::optional<int> WorkerProcess::exit_status() {
  const std::lock_guard lock(mutex_);
  int status = 0;
  if (!status_ && waitpid(id_, &status, WNOHANG) == id_) status_ = status;
  return status_;
}

WorkerPool::WorkerPool(EventLoop& loop, const Settings& settings)
    : loop_(loop), settings_(settings) {
  apply_settings();
}

void WorkerPool::apply_settings() {
  pb::Confinement wanted;
  wanted.set_enabled(settings_.sandbox);
  wanted.set_user(settings_.worker_user);
  wanted.mutable_readable()->Add(settings_.sandbox_read.begin(), settings_.sandbox_read.end());
  for (const std::string& secret : {settings_.tls_key, settings_.tokens, settings_.cache_folder}) {
    std::error_code unreachable;
    const auto real = std::filesystem::weakly_canonical(secret, unreachable);
    if (!secret.empty()) wanted.add_forbidden(unreachable ? secret : real.string());
  }
  check_gpu_patterns();
  if (wanted.SerializeAsString() == confinement_.SerializeAsString()) return;
  confinement_ = wanted;
  confinement_.set_report(true);
  gpus_known_ = warming_failed_ = false;
  if (warm_.process) std::exchange(warm_, {}).process->kill();
}

void WorkerPool::check_gpu_patterns() const {
  std::set<std::string> patterns(settings_.every_user.gpus.begin(),
                                 settings_.every_user.gpus.end());
  for (const auto& [user, exceptions] : settings_.user_exceptions) {
    for (std::string& pattern : settings_.policy_for(user).gpus)
      patterns.insert(std::move(pattern));
  }
  for (const std::string& pattern : patterns) {
    const auto fits = [&](const pb::GpuStatus& gpu) {
      return gpu_matches(pattern, gpu.index(), gpu.name());
    };
    if (gpus_.gpus().empty() || pattern == kNoGpu || std::ranges::any_of(gpus_.gpus(), fits))
      continue;
    log::warning(concat("gpus names \"", printable(pattern, 80),
                        "\", which matches no GPU. See: vkremote status"));
  }
}

std::string WorkerPool::cache_folder() const {
  if (!settings_.sandbox || settings_.cache_folder.empty()) return {};
  return concat(settings_.cache_folder, "/", last_user_);
}

Worker WorkerPool::start() {
  auto [their_link, link] = make_link(SOCK_STREAM);
  auto [their_control, control] = make_link(SOCK_SEQPACKET);
  auto [their_output, output] = make_link(SOCK_STREAM);
  const Descriptor page = make_session_page();
  Worker worker{.link = std::make_unique<WorkerLink>(loop_, std::move(link)),
                .control = std::make_shared<WorkerControl>(loop_, std::move(control)),
                .page = map_session_page(page),
                .cache_folder = cache_folder()};
  // This path leads to the running version even after an upgrade has replaced the file.
  const pid_t id = launch({.program = "/proc/self/exe",
                           .arguments = {"vkremote-server", kWorkerFlag},
                           .variables = worker_variables(),
                           .descriptors = {{STDOUT_FILENO, their_output.get()},
                                           {STDERR_FILENO, their_output.get()},
                                           {kWorkerLinkDescriptor, their_link.get()},
                                           {kWorkerControlDescriptor, their_control.get()}},
                           .detached = true});
  worker.process = alive_.emplace_back(std::make_shared<WorkerProcess>(id));
  log_worker_output(loop_, std::move(output), id);
  pb::Confinement confinement = confinement_;
  confinement.set_cache_folder(worker.cache_folder);
  worker.control->send(confinement, page.get());
  confinement_.set_report(false);
  worker.control->listen(
      [this](const pb::WorkerReport& report, const Descriptor&) { note_gpus(report.gpus()); });
  return worker;
}

Worker WorkerPool::take(const std::string& user) {
  reap();
  last_user_ = user;
  warming_failed_ = false;
  const bool fits = warm_.process && warm_.cache_folder == cache_folder();
  return fits ? std::exchange(warm_, {}) : start();
}

void WorkerPool::keep_one_warm() {
  if (warming_failed_ || (warm_.process && warm_.cache_folder == cache_folder())) return;
  if (warm_.process) std::exchange(warm_, {}).process->kill();
  try {
    warm_ = start();
  } catch (const std::system_error& error) {
    log::error(concat("cannot start a worker: ", error.what()));
    warming_failed_ = true;
  }
}

void WorkerPool::note_gpus(const pb::GpuList& gpus) {
  if (std::exchange(gpus_known_, true) && gpus.gpus_size() == gpus_.gpus_size()) return;
  gpus_ = gpus;
  for (pb::GpuStatus& gpu : *gpus_.mutable_gpus()) {
    gpu.set_name(printable(gpu.name()));
    log::info(concat("GPU ", gpu.index(), ": ", gpu.name(),
                     gpu.software() ? " (software: it runs on the CPU)" : ""));
  }
  check_gpu_patterns();
  // Distributions install drivers for every make, so beside a real GPU the idle ones are no news.
  const bool has_hardware = !std::ranges::all_of(gpus_.gpus(), &pb::GpuStatus::software);
  for (const std::string& line : gpus_.idle_drivers())
    (has_hardware ? log::info : log::warning)(printable(line, 400));
  if (gpus_.gpus().empty()) {
    log::warning(
        "workers find no GPU. Check the driver with vulkaninfo. If that works, the driver may need "
        "--sandbox-read");
  }
}

void WorkerPool::reap() {
  std::erase_if(alive_, [](const auto& process) { return process->exit_status().has_value(); });
  if (const auto status = warm_.process ? warm_.process->exit_status() : std::nullopt) {
    log::warning(concat("the waiting worker ", describe_exit(*status)));
    warm_ = {};
    warming_failed_ = true;
  }
}

void WorkerPool::kill_all() {
  warm_ = {};
  for (const auto& process : alive_) process->kill();
}

}  // namespace vkr::front
