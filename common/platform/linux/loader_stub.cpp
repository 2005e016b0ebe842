#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "common/platform/loader_stub.h"

namespace vkr::stub {
namespace {

using Path = std::array<char, PATH_MAX>;

bool has_settings(const char* folder, const char* below) {
  Path path;
  return folder != nullptr &&
         std::snprintf(path.data(), path.size(), "%s%s/vkremote/client.toml", folder, below) > 0 &&
         access(path.data(), F_OK) == 0;
}

}  // namespace

bool is_set(const char* variable) {
  const char* value = secure_getenv(variable);
  return value != nullptr && *value != '\0';
}

// The places of environment.cpp.
bool has_client_settings() {
  return has_settings("/etc", "") || has_settings(secure_getenv("XDG_CONFIG_HOME"), "") ||
         has_settings(secure_getenv("HOME"), "/.config");
}

void* open_beside_this_library(const char* file) {
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(is_set), &self);
  const char* slash = self.dli_fname != nullptr ? std::strrchr(self.dli_fname, '/') : nullptr;
  const int folder = slash != nullptr ? static_cast<int>(slash + 1 - self.dli_fname) : 0;
  Path path;
  std::snprintf(path.data(), path.size(), "%.*s%s", folder, folder > 0 ? self.dli_fname : "", file);
  return dlopen(path.data(), RTLD_NOW | RTLD_LOCAL);
}

const char* library_error() { return dlerror(); }

void* find_function(void* library, const char* name) { return dlsym(library, name); }

}  // namespace vkr::stub
