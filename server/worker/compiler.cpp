#include "server/worker/compiler.h"

#include <algorithm>

#include "common/base/thread.h"

namespace vkr::worker {

void Compiler::start(std::function<void()> job) {
  constexpr size_t kMostJobs = 256;
  static const size_t most_threads = std::clamp(std::thread::hardware_concurrency(), 1U, 16U);
  std::unique_lock lock(mutex_);
  progress_.wait(lock, [this] { return unfinished_ < kMostJobs; });
  jobs_.push_back(std::move(job));
  if (++unfinished_ > threads_ && threads_ < most_threads) {
    start_thread("compiler", [this] { run(); }).detach();
    ++threads_;
  }
  work_.notify_one();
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
    work_.wait(lock, [this] { return !jobs_.empty(); });
    std::function<void()> job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
    job = nullptr;  // What it kept alive goes before anybody hears that it is done.
    lock.lock();
    --unfinished_;
    progress_.notify_all();
  }
}

}  // namespace vkr::worker
