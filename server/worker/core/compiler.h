#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace vkr::worker {

// Threads that compile pipelines beside the call stream.
class Compiler {
 public:
  Compiler() = default;
  Compiler(const Compiler&) = delete;
  Compiler& operator=(const Compiler&) = delete;
  ~Compiler();

  // Blocks while many jobs are waiting.
  void start(std::function<void()> job);

  // Keeps an object alive until the jobs that are unfinished now have ended.
  void keep(const std::shared_ptr<void>& object);

  // Waits until a job's end makes `done` true.
  void wait(const std::function<bool()>& done);
  void wait_for_all();

 private:
  struct Job {
    std::function<void()> work;
    std::vector<std::shared_ptr<void>> kept;
  };

  void run();

  std::mutex mutex_;
  std::condition_variable work_;
  std::condition_variable progress_;
  std::list<Job> waiting_;
  std::list<Job> running_;
  size_t unfinished_ = 0;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace vkr::worker
