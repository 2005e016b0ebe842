#pragma once

#include "common/settings/table.h"

namespace vkr {

// Applies one TOML file. Paths in it are relative to its folder. Throws std::runtime_error with
// the file and the line.
void apply_file(const std::filesystem::path& path, const SettingsTable& table,
                const SectionTables& sections = {});

}  // namespace vkr
