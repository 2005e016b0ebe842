#pragma once

#include <string>

#include "server/sandbox/driver_paths.h"

namespace vkr::sandbox {

struct FileAccess {
  Paths readable;   // Files, and folders with all that is in them.
  Paths forbidden;  // Exceptions from those.
  Paths listable;   // Folders whose files stay closed.
  Paths devices;
  std::filesystem::path writable;  // May be empty.
};

// Closes every other file. Returns what the kernel cannot do, or nothing. Throws std::system_error.
std::string restrict_files(const FileAccess& access);

}  // namespace vkr::sandbox
