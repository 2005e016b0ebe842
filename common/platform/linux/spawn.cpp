#include "common/platform/linux/spawn.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <system_error>

#include <cstdlib>
#include "common/base/text.h"
#include "common/platform/descriptor.h"

namespace vkr {
namespace {

std::vector<char*> pointers_to(const std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  std::transform(strings.begin(), strings.end(), pointers.begin(),
                 [](const std::string& text) { return const_cast<char*>(text.c_str()); });
  return pointers;
}

}  // namespace

pid_t launch(const Launch& what) {
  std::vector<std::string> variables;
  variables.reserve(what.variables.size());
  for (const auto& [name, value] : what.variables) variables.push_back(concat(name, "=", value));

  // Copies above every target keep one descriptor from overwriting another that is still needed.
  const int first_free =
      std::max(3, what.descriptors.empty() ? 0 : what.descriptors.rbegin()->first + 1);
  std::map<int, Descriptor> copies;
  for (const auto& [target, source] : what.descriptors) {
    if (!(copies[target] = Descriptor(fcntl(source, F_DUPFD_CLOEXEC, first_free)))) {
      throw std::system_error(errno, std::generic_category(), what.program);
    }
  }

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const auto& [target, copy] : copies) {
    posix_spawn_file_actions_adddup2(&actions, copy.get(), target);
  }
  if (what.detached) {
    posix_spawn_file_actions_addclosefrom_np(&actions, first_free);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  }
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, what.detached
                                            ? POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP
                                            : POSIX_SPAWN_SETSIGMASK);

  pid_t child = 0;
  const int error = posix_spawnp(&child, what.program.c_str(), &actions, &attributes,
                                 pointers_to(what.arguments).data(), pointers_to(variables).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), what.program);
  return child;
}

std::string describe_exit(int status) {
  if (!WIFSIGNALED(status)) return concat("exited with status ", WEXITSTATUS(status));
  const char* name = sigabbrev_np(WTERMSIG(status));
  return name != nullptr ? concat("was killed by SIG", name)
                         : concat("was killed by signal ", WTERMSIG(status));
}

}  // namespace vkr
