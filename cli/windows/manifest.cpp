#include "cli/installation.h"

#include <iostream>

#include "cli/install.h"
#include "common/platform/environment.h"
#include "common/platform/windows/registration.h"

namespace vkr::cli {

std::filesystem::path manifest_path() {
  auto path = own_executable().parent_path() / "vkremote_icd.json";
  if (!exists(path)) throw std::runtime_error(path.string() + " is missing. Unpack the whole zip");
  if (is_elevated() && !is_registered(installed_manifest())) {
    std::cerr << "vkremote: the Vulkan loader gives an elevated program only registered drivers. "
                 "Use a prompt that is not elevated, or run: vkremote install\n";
  }
  return path;
}

}  // namespace vkr::cli
