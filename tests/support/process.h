#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/environment.h"
#include "tests/support/files.h"

namespace vkr::test {

// Bounds every wait in the tests. Only a fault reaches it, however loaded the machine is.
inline constexpr std::chrono::seconds kPatience{120};

// Polls until `condition` holds. False if it does not within kPatience.
bool eventually(const std::function<bool()>& condition);

// A child process. It is killed at the end of the scope, or when the thread that started it ends.
class Process {
 public:
  // The program is looked up on the PATH.
  explicit Process(const std::vector<std::string>& command, const Environment& changes = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t pid() const { return pid_; }
  bool running();
  void signal(int number);

  // The exit status, or 128 plus the number of the fatal signal. Throws after kPatience.
  int wait();

  // What the process has written so far.
  std::string output() const { return read_file(folder_.file("stdout")); }
  std::string errors() const { return read_file(folder_.file("stderr")); }

  // Waits for a line on either stream that holds `marker`, and returns the rest of that line.
  // Throws if the process ends first.
  std::string wait_for_line(std::string_view marker);

 private:
  TemporaryFolder folder_;
  std::string name_;
  pid_t pid_ = -1;
  std::optional<int> status_;
};

// The processes below `ancestor`, at any depth, including those that await reaping.
std::vector<pid_t> descendants(pid_t ancestor);

// A size from /proc/PID/status, such as VmRSS, in bytes. Zero if the process is gone.
size_t process_memory(pid_t pid, std::string_view field);

}  // namespace vkr::test
