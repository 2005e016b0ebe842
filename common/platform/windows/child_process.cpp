#include "common/platform/child_process.h"

#include <cstdlib>
#include <system_error>

#include "common/platform/windows/win32.h"

namespace vkr {
namespace {

// The reverse of CommandLineToArgvW: backslashes are doubled only before a quotation mark.
std::string quoted_argument(const std::string& argument) {
  if (!argument.empty() && argument.find_first_of(" \t\n\v\"") == std::string::npos) {
    return argument;
  }
  std::string text = "\"";
  size_t backslashes = 0;
  for (const char letter : argument) {
    if (letter == '"') text.append(backslashes + 1, '\\');
    backslashes = letter == '\\' ? backslashes + 1 : 0;
    text += letter;
  }
  return text.append(backslashes, '\\') + '"';
}

std::wstring variable_block(const Variables& variables) {
  std::wstring block;
  for (const auto& [name, value] : variables) {
    block.append(to_wide(name)).append(L"=").append(to_wide(value)).push_back(L'\0');
  }
  return block + L'\0';
}

std::errc reason_for(DWORD error) {
  constexpr DWORD kElevationRequired = 740;  // MinGW lacks its name.
  if (error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND) {
    return std::errc::no_such_file_or_directory;
  }
  const bool denied = error == ERROR_ACCESS_DENIED || error == kElevationRequired;
  return denied ? std::errc::permission_denied : std::errc::executable_format_error;
}

// The console tells the child too, which decides whether to end.
BOOL WINAPI outlast_keys(DWORD event) { return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT; }

}  // namespace

int run_child(const std::vector<std::string>& command, const Variables& variables) {
  std::wstring line;
  for (const std::string& argument : command) {
    line.append(line.empty() ? L"" : L" ").append(to_wide(quoted_argument(argument)));
  }
  STARTUPINFOW startup{.cb = sizeof(STARTUPINFOW),
                       .dwFlags = STARTF_USESTDHANDLES,
                       .hStdInput = GetStdHandle(STD_INPUT_HANDLE),
                       .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE),
                       .hStdError = GetStdHandle(STD_ERROR_HANDLE)};
  PROCESS_INFORMATION started{};
  std::wstring block = variable_block(variables);
  SetConsoleCtrlHandler(outlast_keys, TRUE);
  if (!CreateProcessW(nullptr, line.data(), nullptr, nullptr, TRUE, CREATE_UNICODE_ENVIRONMENT,
                      block.data(), nullptr, &startup, &started)) {
    throw std::system_error(std::make_error_code(reason_for(GetLastError())), command.front());
  }
  const OwnedHandle child(started.hProcess), first_thread(started.hThread);
  WaitForSingleObject(child.get(), INFINITE);
  DWORD code = EXIT_FAILURE;
  GetExitCodeProcess(child.get(), &code);
  return static_cast<int>(code);
}

void exit_like(int status) { std::exit(status); }

int status_of_exit_code(int code) { return code; }

}  // namespace vkr
