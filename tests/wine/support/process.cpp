// The part of tests/support/process.h that needs no child process.
#include "tests/support/process.h"

#include <windows.h>

// It needs windows.h first.
#include <psapi.h>

namespace vkr::test {

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (; !condition(); Sleep(5)) {
    if (std::chrono::steady_clock::now() > deadline) return false;
  }
  return true;
}

size_t process_memory(pid_t pid, std::string_view field) {
  PROCESS_MEMORY_COUNTERS counters{};
  if (pid != GetCurrentProcessId()) return 0;
  GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters);
  return field == "VmHWM" ? counters.PeakWorkingSetSize : counters.WorkingSetSize;
}

}  // namespace vkr::test
