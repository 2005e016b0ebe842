#include "common/platform/child_process.h"
#include "common/platform/linux/spawn.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <system_error>

namespace vkr {

int run_child(const std::vector<std::string>& command, const Variables& variables) {
  sigset_t watched;
  sigemptyset(&watched);
  for (const int signal : {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2}) {
    sigaddset(&watched, signal);
  }
  // An inherited SIG_IGN would make the kernel discard the child's status.
  std::signal(SIGCHLD, SIG_DFL);
  pthread_sigmask(SIG_BLOCK, &watched, nullptr);
  const pid_t child =
      launch({.program = command.front(), .arguments = command, .variables = variables});
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    siginfo_t cause{};
    const int signal = sigwaitinfo(&watched, &cause);
    // The terminal sends its keys' signals to the child as well.
    const bool from_keyboard = cause.si_code == SI_KERNEL && signal != SIGHUP;
    if (signal > 0 && signal != SIGCHLD && !from_keyboard) kill(child, signal);
  }
  return status;
}

void exit_like(int status) {
  if (!WIFSIGNALED(status)) std::exit(WEXITSTATUS(status));
  const int signal = WTERMSIG(status);
  const rlimit no_core{0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  std::signal(signal, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(signal);
  constexpr int kShellSignalBase = 128;
  std::exit(kShellSignalBase + signal);
}

int status_of_exit_code(int code) { return W_EXITCODE(code, 0); }

BackgroundProcess::BackgroundProcess(const std::string& program,
                                     const std::vector<std::string>& arguments) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "pipe");
  }
  errors_ = Descriptor(ends[0]);
  const Descriptor childs_end(ends[1]);
  id_ = launch({.program = program,
                .arguments = arguments,
                .variables = own_variables(),
                .descriptors = {{STDERR_FILENO, childs_end.get()}},
                .detached = true});
}

bool BackgroundProcess::read_line(std::string& line) {
  while (unread_.find('\n') == std::string::npos) {
    std::array<char, 4096> buffer{};
    const ssize_t count = read(errors_.get(), buffer.data(), buffer.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    unread_.append(buffer.data(), count);
  }
  line = unread_.substr(0, unread_.find('\n'));
  unread_.erase(0, line.size() + 1);
  return true;
}

void BackgroundProcess::ask_to_stop() const { kill(id_, SIGTERM); }

std::string BackgroundProcess::wait() const {
  int status = 0;
  waitpid(id_, &status, 0);
  return describe_exit(status);
}

}  // namespace vkr
