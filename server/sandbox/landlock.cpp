#include "server/sandbox/landlock.h"

#include <fcntl.h>
#include <linux/landlock.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <system_error>

#include "common/base/text.h"
#include "common/platform/descriptor.h"

namespace vkr::sandbox {
namespace {

namespace fs = std::filesystem;

// Newer than Debian 12's headers.
struct Ruleset {
  uint64_t handled_files;
  uint64_t handled_network;  // From version 4.
  uint64_t scoped;           // From version 6.
};
constexpr uint64_t kTruncate = 1 << 14;  // From version 3.
constexpr uint64_t kTcpBindAndConnect = 3;
constexpr uint64_t kAbstractSocketsAndSignals = 3;

constexpr uint64_t kFirstVersionRights = (LANDLOCK_ACCESS_FS_MAKE_SYM << 1) - 1;
constexpr uint64_t kRead = LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_READ_DIR;
constexpr uint64_t kUseFile =
    LANDLOCK_ACCESS_FS_READ_FILE | LANDLOCK_ACCESS_FS_WRITE_FILE | kTruncate;
constexpr uint64_t kUseFolder = kRead | kUseFile | LANDLOCK_ACCESS_FS_MAKE_REG |
                                LANDLOCK_ACCESS_FS_MAKE_DIR | LANDLOCK_ACCESS_FS_REMOVE_FILE |
                                LANDLOCK_ACCESS_FS_REMOVE_DIR | LANDLOCK_ACCESS_FS_REFER;

void check(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), "Landlock");
}

bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first ==
         folder.end();
}

class Rules {
 public:
  Rules(long version, const Paths& forbidden)
      : handled_(kFirstVersionRights | (version >= 2 ? LANDLOCK_ACCESS_FS_REFER : 0) |
                 (version >= 3 ? kTruncate : 0)),
        forbidden_(forbidden) {
    const Ruleset ruleset{handled_, version >= 4 ? kTcpBindAndConnect : 0,
                          version >= 6 ? kAbstractSocketsAndSignals : 0};
    rules_ = Descriptor(
        static_cast<int>(syscall(SYS_landlock_create_ruleset, &ruleset, sizeof ruleset, 0)));
    check(static_cast<bool>(rules_));
  }

  // Landlock has no exceptions, so a folder that holds one is allowed entry by entry.
  void allow_reading(const fs::path& path) {
    std::error_code error;
    const fs::path real = canonical(path, error);
    const auto below = [&real](const fs::path& secret) { return lies_within(secret, real); };
    const auto above = [&real](const fs::path& secret) { return lies_within(real, secret); };
    if (error || std::any_of(forbidden_.begin(), forbidden_.end(), above)) return;
    if (std::none_of(forbidden_.begin(), forbidden_.end(), below)) return allow(real, kRead);
    allow(real, LANDLOCK_ACCESS_FS_READ_DIR);
    for (const auto& entry : fs::directory_iterator(real, error)) {
      if (!entry.is_symlink(error)) allow_reading(entry.path());
    }
  }

  void allow(const fs::path& path, uint64_t rights) {
    Descriptor target(open(path.c_str(), O_PATH | O_CLOEXEC));
    if (std::error_code error; !is_directory(path, error)) rights &= kUseFile;
    if (!target || rights == 0) return;
    const landlock_path_beneath_attr rule{rights & handled_, target.get()};
    check(syscall(SYS_landlock_add_rule, rules_.get(), LANDLOCK_RULE_PATH_BENEATH, &rule, 0) == 0);
    // A rule belongs to an inode, and /proc makes a new one for an entry that nobody holds.
    if (lies_within(path, "/proc")) target.release();
  }

  void enforce() { check(syscall(SYS_landlock_restrict_self, rules_.get(), 0) == 0); }

 private:
  uint64_t handled_;
  const Paths& forbidden_;
  Descriptor rules_;
};

}  // namespace

std::string restrict_files(const FileAccess& access) {
  const long version =
      syscall(SYS_landlock_create_ruleset, nullptr, 0, LANDLOCK_CREATE_RULESET_VERSION);
  if (version < 1) {
    return concat("this kernel offers no Landlock (", std::strerror(errno),
                  "), so workers can open every file that their user can");
  }
  Rules rules(version, access.forbidden);
  for (const fs::path& path : access.readable) rules.allow_reading(path);
  for (const fs::path& path : access.listable) rules.allow(path, LANDLOCK_ACCESS_FS_READ_DIR);
  for (const fs::path& path : access.devices) rules.allow(path, kUseFile);
  // CUDA, and so NVENC, names its threads through their `comm` files. The few other files there
  // that can be written only change this process.
  rules.allow("/proc/self/task", kUseFile);
  if (!access.writable.empty()) rules.allow(access.writable, kUseFolder);
  rules.enforce();
  return version >= 3 ? ""
                      : "before Linux 6.2, Landlock cannot keep a worker from emptying a file that "
                        "it may read and that its user owns";
}

}  // namespace vkr::sandbox
