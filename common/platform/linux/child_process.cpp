#include "common/platform/child_process.h"

#include <sys/resource.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdlib>

namespace vkr::cli {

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

}  // namespace vkr::cli
