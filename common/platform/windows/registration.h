// The loader's list of drivers that belong to no display adapter. It reads that list only for the
// whole machine, under HKEY_LOCAL_MACHINE, so only an administrator can change it.
#pragma once

#include <filesystem>

namespace vkr {

// The loader ignores VK_DRIVER_FILES in such a process.
bool is_elevated();

std::filesystem::path program_files_folder();

bool is_registered(const std::filesystem::path& manifest);

// These throw std::runtime_error.
void register_driver(const std::filesystem::path& manifest);
void unregister_driver(const std::filesystem::path& manifest);

// Makes a folder that every user can read and only administrators can change, unless it exists.
void make_administrators_folder(const std::filesystem::path& folder);

// A file that a running program holds is renamed at once, and goes at the next start of Windows.
void remove_even_if_in_use(const std::filesystem::path& file);

}  // namespace vkr
