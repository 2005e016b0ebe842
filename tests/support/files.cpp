#include "tests/support/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <fstream>
#include <sstream>

#include "common/base/text.h"

namespace vkr::test {

std::string read_file(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

void write_file(const std::string& path, std::string_view content) {
  if (!(std::ofstream(path, std::ios::binary) << content << std::flush)) {
    throw std::runtime_error("cannot write " + path);
  }
}

std::string TemporaryFolder::file(std::string_view name) const { return concat(path(), "/", name); }

CapturedStderr::CapturedStderr() : original_(dup(STDERR_FILENO)) {
#ifndef _WIN32
  fcntl(original_, F_SETFD, FD_CLOEXEC);
#endif
  const int file = open(folder_.file("stderr").c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600);
  dup2(file, STDERR_FILENO);
  close(file);
}

CapturedStderr::~CapturedStderr() {
  dup2(original_, STDERR_FILENO);
  close(original_);
}

std::string CapturedStderr::text() const { return read_file(folder_.file("stderr")); }

}  // namespace vkr::test
