#include "common/platform/messages.h"

#include "common/platform/windows/win32.h"

namespace vkr {

// The host program's C library is not ours, so this goes round it.
void show_message(const std::string& text) {
  const std::wstring wide = to_wide(text);
  OutputDebugStringW(wide.c_str());
  HANDLE errors = GetStdHandle(STD_ERROR_HANDLE);
  DWORD written = 0;
  if (DWORD mode = 0; GetConsoleMode(errors, &mode)) {
    WriteConsoleW(errors, wide.data(), wide.size(), &written, nullptr);
  } else {
    WriteFile(errors, text.data(), text.size(), &written, nullptr);
  }
}

}  // namespace vkr
