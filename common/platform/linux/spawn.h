#pragma once

#include <sys/types.h>

#include <map>
#include <string>
#include <vector>

#include "common/platform/environment.h"

namespace vkr {

struct Launch {
  std::string program;                 // Looked up on the PATH if it has no slash.
  std::vector<std::string> arguments;  // With the program's name first.
  Variables variables;
  std::map<int, int> descriptors;  // The child's number for each of the parent's descriptors.
  // The child gets a process group of its own, so none of the terminal's signals. It has no input
  // and inherits only the other two standard descriptors and those named above. It stays in the
  // session: the kernel would schedule a new one apart, whatever the parent's nice value.
  bool detached = false;
};

// The child starts with no signal blocked. Throws std::system_error.
pid_t launch(const Launch& what);

// For a status from waitpid: "exited with status 1" or "was killed by SIGSEGV".
std::string describe_exit(int status);

}  // namespace vkr
