#pragma once

#include <string>
#include <string_view>

namespace vkr::test {

// The whole file, or nothing if it cannot be read.
std::string read_file(const std::string& path);

void write_file(const std::string& path, std::string_view content);

// A new folder that goes, with its content, at the end of a scope.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::string& path() const { return path_; }
  std::string file(std::string_view name) const;

 private:
  std::string path_;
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
