#pragma once

#include <string>
#include <string_view>

#include "common/platform/files.h"

namespace vkr::test {

// The whole file, or nothing if it cannot be read.
std::string read_file(const std::string& path);

void write_file(const std::string& path, std::string_view content);

// A new folder that goes, with its content, at the end of a scope.
class TemporaryFolder {
 public:
  const std::string& path() const { return folder_.path(); }
  std::string file(std::string_view name) const;

 private:
  ScratchFolder folder_;
};

// Collects this process's standard error for a scope.
class CapturedStderr {
 public:
  CapturedStderr();
  ~CapturedStderr();
  CapturedStderr(const CapturedStderr&) = delete;
  CapturedStderr& operator=(const CapturedStderr&) = delete;

  std::string text() const;

 private:
  TemporaryFolder folder_;
  int original_;
};

}  // namespace vkr::test
