#include "server/worker/core/compiler.h"

#include <algorithm>

#include "common/platform/thread.h"

namespace vkr::worker {

Compiler::~Compiler() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  work_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Compiler::start(std::function<void()> job) {
  constexpr size_t kMostJobs = 256;
  static const size_t most_threads = std::clamp(std::thread::hardware_concurrency(), 1U, 16U);
  std::unique_lock lock(mutex_);
  progress_.wait(lock, [this] { return unfinished_ < kMostJobs; });
  waiting_.push_back({std::move(job)});
  if (++unfinished_ > threads_.size() && threads_.size() < most_threads) {
    threads_.push_back(start_thread("compiler", [this] { run(); }));
  }
  work_.notify_one();
}

void Compiler::keep(const std::shared_ptr<void>& object) {
  const std::lock_guard lock(mutex_);
  for (Job& job : waiting_) job.kept.push_back(object);
  for (Job& job : running_) job.kept.push_back(object);
}

void Compiler::wait(const std::function<bool()>& done) {
  std::unique_lock lock(mutex_);
  progress_.wait(lock, done);
}

void Compiler::wait_for_all() {
  wait([this] { return unfinished_ == 0; });
}

void Compiler::run() {
  std::unique_lock lock(mutex_);
  for (;;) {
    work_.wait(lock, [this] { return stopping_ || !waiting_.empty(); });
    if (waiting_.empty()) return;
    const auto job = waiting_.begin();
    running_.splice(running_.end(), waiting_, job);
    lock.unlock();
    job->work();
    lock.lock();
    std::list<Job> done;
    done.splice(done.end(), running_, job);
    lock.unlock();
    done.clear();  // What it kept alive goes before anybody hears that it is done.
    lock.lock();
    --unfinished_;
    progress_.notify_all();
  }
}

}  // namespace vkr::worker
