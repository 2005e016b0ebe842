#include "common/platform/windows/win32.h"

#include <array>

#include "common/base/text.h"

namespace vkr {

std::wstring to_wide(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  wide.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), static_cast<int>(text.size()),
                                  wide.data(), static_cast<int>(wide.size())));
  return wide;
}

std::string to_narrow(std::wstring_view text) {
  constexpr size_t kMostBytesForOneUnit = 3;
  std::string narrow(kMostBytesForOneUnit * text.size(), '\0');
  narrow.resize(WideCharToMultiByte(CP_UTF8, 0, text.data(), static_cast<int>(text.size()),
                                    narrow.data(), static_cast<int>(narrow.size()), nullptr,
                                    nullptr));
  return narrow;
}

std::string describe_error(DWORD code) {
  std::array<wchar_t, 512> buffer{};
  const DWORD length = FormatMessageW(
      FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK,
      nullptr, code, 0, buffer.data(), buffer.size(), nullptr);
  std::string text = to_narrow({buffer.data(), length});
  text.erase(text.find_last_not_of(" .\r\n") + 1);
  return text.empty() ? concat("error ", code) : text;
}

std::filesystem::path module_path(HMODULE module) {
  constexpr size_t kLongestPath = 32768;
  std::wstring path(kLongestPath, L'\0');
  path.resize(GetModuleFileNameW(module, path.data(), path.size()));
  return path;
}

}  // namespace vkr
