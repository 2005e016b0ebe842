#include "common/platform/process.h"

#include <windows.h>

extern "C" BOOLEAN NTAPI RtlDllShutdownInProgress();

namespace vkr {

// ExitProcess ends every other thread, wherever it is, and then lets each DLL clean up. A Vulkan
// call from there finds what the child of a fork would.
uint32_t process_generation() { return RtlDllShutdownInProgress() ? 1 : 0; }

void hold_across_forks(void (* /*lock*/)(), void (* /*unlock*/)()) {}

uint32_t process_id() { return GetCurrentProcessId(); }

void at_exit(void (* /*action*/)()) {}

// Windows keeps no count of waiting threads that is cheap to read.
bool machine_is_overloaded() { return false; }

}  // namespace vkr
