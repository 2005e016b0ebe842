#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "common/platform/descriptor.h"

namespace vkr {

// All of these throw std::runtime_error with the path and the reason.

// At most `most_bytes` of a file's start.
std::string read_file_start(const std::filesystem::path& path, size_t most_bytes);

// Writes over a file in place, so it may be a pipe or a terminal too.
void overwrite_file(const std::filesystem::path& path, std::string_view content);

// Replaces a file in one step, so that no reader sees half of it, and keeps its owner and mode. A
// new file is for its owner alone, and for the group too if the folder hands its group down.
void write_private_file(const std::filesystem::path& path, std::string_view content);

// Waits until no other process holds the folder's lock, and holds it while the result lives. A
// folder that cannot be locked gives an empty descriptor.
Descriptor lock_folder(const std::filesystem::path& folder);

// A new folder that only this user can enter. It goes with its content.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// `encoding` is UTF-16 or UTF-32, with LE or BE. Throws std::invalid_argument.
std::string to_utf8(std::string_view bytes, const char* encoding);

}  // namespace vkr
