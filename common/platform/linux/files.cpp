#include <fcntl.h>
#include <iconv.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/files.h"

namespace vkr {
namespace {

std::runtime_error failure(const char* action, const std::filesystem::path& path,
                           const char* reason) {
  return std::runtime_error(concat("cannot ", action, " ", path.string(), " (", reason, ")"));
}

bool write_all(const Descriptor& file, std::string_view content) {
  while (!content.empty()) {
    const ssize_t count = write(file.get(), content.data(), content.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    content.remove_prefix(count);
  }
  return true;
}

}  // namespace

std::string read_file_start(const std::filesystem::path& path, size_t most_bytes) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) throw failure("read", path, std::strerror(errno));
  std::string bytes;
  std::array<char, 4096> buffer{};
  while (const ssize_t count =
             read(file.get(), buffer.data(), std::min(buffer.size(), most_bytes - bytes.size()))) {
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw failure("read", path, std::strerror(errno));
    bytes.append(buffer.data(), count);
  }
  return bytes;
}

void overwrite_file(const std::filesystem::path& path, std::string_view content) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, DEFFILEMODE));
  if (!file || !write_all(file, content)) throw failure("write", path, std::strerror(errno));
}

void write_private_file(const std::filesystem::path& path, std::string_view content) {
  const auto target = weakly_canonical(absolute(path));
  std::string draft = target.string() + ".XXXXXX";
  const Descriptor file(mkostemp(draft.data(), O_CLOEXEC));
  if (!file) throw failure("write", path, std::strerror(errno));

  bool good = true;
  if (struct stat old{}; stat(target.c_str(), &old) == 0) {
    good = fchown(file.get(), old.st_uid, old.st_gid) == 0 &&
           fchmod(file.get(), old.st_mode & ACCESSPERMS) == 0;
  } else if (stat(target.parent_path().c_str(), &old) == 0 && (old.st_mode & S_ISGID) != 0) {
    good = fchmod(file.get(), S_IRUSR | S_IWUSR | S_IRGRP) == 0;
  }
  if (good && write_all(file, content) && fsync(file.get()) == 0 &&
      rename(draft.c_str(), target.c_str()) == 0)
    return;
  const int reason = errno;
  unlink(draft.c_str());
  throw failure("write", path, std::strerror(reason));
}

Descriptor lock_folder(const std::filesystem::path& folder) {
  Descriptor opened(open(folder.c_str(), O_RDONLY | O_CLOEXEC));
  if (opened) flock(opened.get(), LOCK_EX);
  return opened;
}

ScratchFolder::ScratchFolder() : path_(std::filesystem::temp_directory_path() / "vkremote-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw failure("make", path_, std::strerror(errno));
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter == reinterpret_cast<iconv_t>(-1)) {
    throw std::invalid_argument(concat("this system cannot read ", encoding));
  }
  std::string text(2 * bytes.size(), '\0');
  char* input = const_cast<char*>(bytes.data());
  char* output = text.data();
  size_t input_left = bytes.size();
  size_t output_left = text.size();
  iconv(converter, &input, &input_left, &output, &output_left);
  iconv_close(converter);
  if (input_left > 0) throw std::invalid_argument(concat("it is not valid ", encoding));
  text.resize(text.size() - output_left);
  return text;
}

}  // namespace vkr
