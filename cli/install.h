// Only the Windows command has these.
#pragma once

#include <filesystem>

#include "common/settings/command_line.h"

namespace vkr::cli {

// Where `vkremote install` puts the manifest.
std::filesystem::path installed_manifest();

// `install` and `uninstall`.
void add_install_verbs(CommandLine& line);

}  // namespace vkr::cli
