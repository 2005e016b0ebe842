// What every caller of Windows needs. Strings are UTF-8 everywhere else, and UTF-16 only here.
#pragma once

#include <windows.h>

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace vkr {

// Both replace what is not valid with U+FFFD.
std::wstring to_wide(std::string_view text);
std::string to_narrow(std::wstring_view text);

// The system's words for an error code, on one line and without a full stop.
std::string describe_error(DWORD code);

// The file of a DLL, or with null that of the program.
std::filesystem::path module_path(HMODULE module);

struct HandleCloser {
  void operator()(HANDLE handle) const { CloseHandle(handle); }
};
using OwnedHandle = std::unique_ptr<void, HandleCloser>;

// Empty for either of the values by which Windows reports a failure.
inline OwnedHandle own_handle(HANDLE handle) {
  return OwnedHandle(handle == INVALID_HANDLE_VALUE ? nullptr : handle);
}

}  // namespace vkr
