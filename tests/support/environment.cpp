#include "tests/support/environment.h"

#include <cstdlib>

#include "tests/support/paths.h"

#ifdef _WIN32
#include "common/platform/windows/win32.h"
#endif

namespace vkr::test {
namespace {

void apply_changes(const Environment& changes) {
  for (const auto& change : changes) {
    const char* name = change.first.c_str();
    const std::optional<std::string>& value = change.second;
#ifdef _WIN32
    _wputenv_s(to_wide(name).c_str(), to_wide(value.value_or("")).c_str());
#else
    value ? setenv(name, value->c_str(), 1) : unsetenv(name);
#endif
  }
}

}  // namespace

ScopedEnvironment::ScopedEnvironment(const Environment& changes) {
  for (const auto& change : changes) {
    auto& previous = previous_[change.first];
    if (const char* value = std::getenv(change.first.c_str())) previous = value;
  }
  apply_changes(changes);
}

ScopedEnvironment::~ScopedEnvironment() { apply_changes(previous_); }

Environment using_drivers(const std::string& manifests) {
  return {{"VK_DRIVER_FILES", manifests},
          {"VK_ICD_FILENAMES", std::nullopt},
          {"VK_INSTANCE_LAYERS", std::nullopt},
          {"VK_LOADER_LAYERS_DISABLE", "~implicit~"}};
}

Environment using_server(const std::string& address) {
  return merged(using_drivers(icd_manifest()), {{"VKREMOTE_SERVER", address}});
}

Environment merged(Environment base, const Environment& changes) {
  for (const auto& change : changes) base[change.first] = change.second;
  return base;
}

}  // namespace vkr::test
