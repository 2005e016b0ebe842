#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "common/base/text.h"
#include "common/platform/environment.h"

namespace vkr {
namespace {

std::filesystem::path xdg_folder(const char* name, const char* fallback) {
  if (const std::filesystem::path folder = variable(name); folder.is_absolute()) {
    return folder / "vkremote";
  }
  const std::filesystem::path home = home_folder();
  return home.empty() ? home : home / fallback / "vkremote";
}

}  // namespace

std::string variable(const std::string& name) {
  const char* value = secure_getenv(name.c_str());
  return std::string(trim(value != nullptr ? value : ""));
}

Variables own_variables() {
  Variables variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (const char* equals = std::strchr(*entry, '=')) {
      variables.emplace(std::string(*entry, equals - *entry), equals + 1);
    }
  }
  return variables;
}

std::filesystem::path own_executable() { return std::filesystem::read_symlink("/proc/self/exe"); }

void set_variable(const std::string& name, const std::string& value) {
  if (value.empty()) {
    unsetenv(name.c_str());
  } else {
    setenv(name.c_str(), value.c_str(), 1);
  }
}

const char* program_name() { return program_invocation_short_name; }

bool output_is_terminal() { return isatty(STDOUT_FILENO) != 0; }

std::filesystem::path home_folder() { return variable("HOME"); }

// loader_stub.cpp looks in the same places.
std::filesystem::path system_settings_folder() { return "/etc/vkremote"; }
std::filesystem::path user_settings_folder() { return xdg_folder("XDG_CONFIG_HOME", ".config"); }
std::filesystem::path user_cache_folder() { return xdg_folder("XDG_CACHE_HOME", ".cache"); }

const char* null_device() { return "/dev/null"; }

}  // namespace vkr
