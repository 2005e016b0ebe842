#pragma once

// What the loader stub needs of the system. None of it uses the C++ runtime.

namespace vkr::stub {

bool is_set(const char* variable);

// Whether the system's or the user's settings folder has a client.toml.
bool has_client_settings();

// Null on failure, for which library_error has the reason.
void* open_beside_this_library(const char* file);
const char* library_error();
void* find_function(void* library, const char* name);

}  // namespace vkr::stub
