#include "common/platform/pinned_pages.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <string>
#include <string_view>

#include "common/platform/descriptor.h"

namespace vkr {
namespace {

// Also true if the file cannot be read.
bool any_above_zero(const std::string& path, std::initializer_list<std::string_view> labels) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::array<char, 4096> text{};
  if (!file || read(file.get(), text.data(), text.size() - 1) <= 0) return true;
  for (const std::string_view label : labels) {
    const size_t at = std::string_view(text.data()).find(label);
    if (at == std::string_view::npos || std::strtoull(&text[at + label.size()], nullptr, 10) > 0)
      return true;
  }
  return false;
}

// Memory devices, terminals, input, sound and DRM, whose drivers let go of a page that is
// protected.
bool is_harmless_device(unsigned number) {
  return number == 1 || number == 4 || number == 5 || number == 13 || number == 116 ||
         (number >= 136 && number <= 143) || number == 226;
}

bool can_pin(const std::string& name) {
  const auto descriptor = static_cast<int>(std::strtol(name.c_str(), nullptr, 10));
  struct stat file {};
  if (fstat(descriptor, &file) != 0) return false;
  if (S_ISCHR(file.st_mode)) return !is_harmless_device(major(file.st_rdev));
  if (S_ISSOCK(file.st_mode)) {
    int family = 0;
    socklen_t size = sizeof(family);
    return getsockopt(descriptor, SOL_SOCKET, SO_DOMAIN, &family, &size) == 0 &&
           (family == AF_XDP || family == AF_RDS);
  }
  if (S_ISFIFO(file.st_mode) || S_ISDIR(file.st_mode)) return false;
  if (S_ISBLK(file.st_mode) || (fcntl(descriptor, F_GETFL) & O_DIRECT) != 0) return true;
  // A ring can hold direct files whose descriptors are closed.
  std::array<char, 32> target{};
  return readlink(("/proc/self/fd/" + name).c_str(), target.data(), target.size() - 1) > 0 &&
         std::string_view(target.data()) == "anon_inode:[io_uring]" &&
         any_above_zero("/proc/self/fdinfo/" + name, {"UserFiles:", "UserBufs:"});
}

}  // namespace

bool may_have_pinned_pages() {
  // RDMA and io_uring's buffers count as pinned, and VFIO's as locked.
  if (any_above_zero("/proc/self/status", {"VmPin:", "VmLck:"})) return true;
  const std::unique_ptr<DIR, int (*)(DIR*)> descriptors(opendir("/proc/self/fd"), closedir);
  if (!descriptors) return true;
  while (const dirent* entry = readdir(descriptors.get())) {
    if (entry->d_name[0] != '.' && can_pin(entry->d_name)) return true;
  }
  return false;
}

}  // namespace vkr
