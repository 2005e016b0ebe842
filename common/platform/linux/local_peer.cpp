#include "common/platform/local_peer.h"

#include <poll.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <charconv>
#include <fstream>

#include "common/base/text.h"

namespace vkr {
namespace {

// Equal for two processes exactly if a process id means the same to both.
std::string process_id_scope() {
  std::string boot;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> boot;
  struct stat space {};
  if (boot.empty() || stat("/proc/self/ns/pid", &space) != 0) return {};
  return concat(boot, "/", space.st_ino, "/");
}

}  // namespace

std::string LocalPeer::own_identity() {
  const std::string scope = process_id_scope();
  return scope.empty() ? scope : concat(scope, getpid());
}

LocalPeer::LocalPeer(std::string_view identity) {
  if (identity.empty()) return;
  const std::string scope = process_id_scope();
  if (scope.empty() || !identity.starts_with(scope)) return;
  pid_t id = 0;
  std::from_chars(identity.begin() + scope.size(), identity.end(), id);
  process_ = Descriptor(static_cast<int>(syscall(SYS_pidfd_open, id, 0)));
}

bool LocalPeer::known_dead() const {
  pollfd watch{.fd = process_.get(), .events = POLLIN};
  return process_ && poll(&watch, 1, 0) > 0;
}

}  // namespace vkr
