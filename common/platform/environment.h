#pragma once

#include <filesystem>
#include <map>
#include <string>

namespace vkr {

using Variables = std::map<std::string, std::string>;

Variables own_variables();

// Trimmed, and empty if it is not set. A set-user-ID program gets none of its caller's.
std::string variable(const std::string& name);

// An empty value removes the variable. Only while no other thread runs.
void set_variable(const std::string& name, const std::string& value);

std::filesystem::path own_executable();
const char* program_name();
bool output_is_terminal();

// Where vkremote's files are. Those of the user are empty if the user has no home.
std::filesystem::path home_folder();
std::filesystem::path system_settings_folder();
std::filesystem::path user_settings_folder();
std::filesystem::path user_cache_folder();

// A path that reads as an empty file.
const char* null_device();

}  // namespace vkr
