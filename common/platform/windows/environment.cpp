#include "common/platform/environment.h"

#include <shlobj.h>

#include <array>

#include "common/base/text.h"
#include "common/platform/windows/win32.h"

namespace vkr {
namespace {

std::filesystem::path folder_below(const char* name, int fallback) {
  std::filesystem::path folder = variable(name);
  if (std::array<wchar_t, MAX_PATH> known{};
      !folder.is_absolute() &&
      SHGetFolderPathW(nullptr, fallback, nullptr, SHGFP_TYPE_CURRENT, known.data()) == S_OK) {
    folder = known.data();
  }
  return folder.is_absolute() ? folder / "vkremote" : std::filesystem::path();
}

}  // namespace

std::string variable(const std::string& name) {
  const std::wstring wide_name = to_wide(name);
  std::wstring value(GetEnvironmentVariableW(wide_name.c_str(), nullptr, 0), L'\0');
  value.resize(GetEnvironmentVariableW(wide_name.c_str(), value.data(), value.size()));
  return std::string(trim(to_narrow(value.c_str())));
}

// Windows ignores the case of names, so all are given in capitals.
Variables own_variables() {
  Variables variables;
  const std::unique_ptr<wchar_t, decltype(&FreeEnvironmentStringsW)> block(GetEnvironmentStringsW(),
                                                                           FreeEnvironmentStringsW);
  for (const wchar_t* next = block.get(); next != nullptr && *next != L'\0';) {
    const std::wstring_view entry = next;
    next += entry.size() + 1;
    const size_t equals = entry.find(L'=', 1);  // The name of a drive's folder starts with one.
    if (equals == std::wstring_view::npos) continue;
    std::wstring name(entry.substr(0, equals));
    for (wchar_t& letter : name) {
      if (letter >= L'a' && letter <= L'z') letter -= L'a' - L'A';
    }
    variables.emplace(to_narrow(name), to_narrow(entry.substr(equals + 1)));
  }
  return variables;
}

void set_variable(const std::string& name, const std::string& value) {
  SetEnvironmentVariableW(to_wide(name).c_str(), value.empty() ? nullptr : to_wide(value).c_str());
}

std::filesystem::path own_executable() { return module_path(nullptr); }

const char* program_name() {
  static const auto* const name = new std::string(to_narrow(own_executable().filename().native()));
  return name->c_str();
}

// A terminal is a console that follows escape sequences, which it has to be asked to.
bool output_is_terminal() {
  HANDLE output = GetStdHandle(STD_OUTPUT_HANDLE);
  DWORD mode = 0;
  return GetConsoleMode(output, &mode) &&
         SetConsoleMode(output, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

std::filesystem::path home_folder() { return variable("USERPROFILE"); }

std::filesystem::path system_settings_folder() {
  return folder_below("ProgramData", CSIDL_COMMON_APPDATA);
}
std::filesystem::path user_settings_folder() { return folder_below("APPDATA", CSIDL_APPDATA); }
std::filesystem::path user_cache_folder() {
  return folder_below("LOCALAPPDATA", CSIDL_LOCAL_APPDATA);
}

const char* null_device() { return "NUL"; }

}  // namespace vkr
