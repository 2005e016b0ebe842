// A program that is linked with --wrap=main gets its arguments in UTF-8, and may print UTF-8.
#include "common/platform/windows/win32.h"

// It needs windows.h first.
#include <shellapi.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

extern "C" int __real_main(int argc, char** argv);

extern "C" int __wrap_main(int /*argc*/, char** /*argv*/) {
  int count = 0;
  wchar_t** wide = CommandLineToArgvW(GetCommandLineW(), &count);
  std::vector<std::string> arguments(count);
  std::vector<char*> pointers(count + 1);
  for (int i = 0; i < count; ++i) pointers[i] = (arguments[i] = vkr::to_narrow(wide[i])).data();
  LocalFree(wide);

  // The code page is the console's, which outlives this program.
  static const UINT code_page = GetConsoleOutputCP();
  SetConsoleOutputCP(CP_UTF8);
  std::atexit([] {
    std::fflush(nullptr);
    SetConsoleOutputCP(code_page);
  });
  return __real_main(count, pointers.data());
}
