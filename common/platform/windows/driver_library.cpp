#include "common/platform/windows/driver_library.h"

#include <windows.h>

extern "C" BOOL WINAPI DllMainCRTStartup(HANDLE library, DWORD reason, void* process_ends);

// The DLL's entry point. When the process ends, its other threads have died with whatever locks
// they held, so no destructor of the libraries inside may run.
extern "C" BOOL WINAPI vkremote_library_entry(HANDLE library, DWORD reason, void* process_ends) {
  if (reason == DLL_PROCESS_DETACH && process_ends != nullptr) return TRUE;
  return DllMainCRTStartup(library, reason, process_ends);
}

namespace vkr {

void keep_this_library_loaded() {
  static const wchar_t inside = 0;
  [[maybe_unused]] static const BOOL kept = [] {
    HMODULE self = nullptr;
    return GetModuleHandleExW(
        GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &inside, &self);
  }();
}

}  // namespace vkr
