#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>

namespace vkr::worker {

// Threads that compile pipelines beside the call stream. They last as long as the process.
class Compiler {
 public:
  // Blocks while many jobs are waiting.
  void start(std::function<void()> job);

  // Waits until a job's end makes `done` true.
  void wait(const std::function<bool()>& done);
  void wait_for_all();

 private:
  [[noreturn]] void run();

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable progress_;
  std::deque<std::function<void()>> jobs_;
  size_t unfinished_ = 0;
  size_t threads_ = 0;
};

}  // namespace vkr::worker
