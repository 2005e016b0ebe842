#include "server/sandbox/privileges.h"

#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <system_error>

#include "common/base/text.h"

namespace vkr::sandbox {
namespace {

void check(long result, const char* action) {
  if (result != 0) throw std::system_error(errno, std::generic_category(), action);
}

std::vector<gid_t> groups_of(const Paths& devices) {
  std::vector<gid_t> groups;
  for (const auto& device : devices) {
    if (struct stat node{}; stat(device.c_str(), &node) == 0 && node.st_gid != 0) {
      groups.push_back(node.st_gid);
    }
  }
  return groups;
}

// Returns what stands in the way, or nothing.
std::string become(const std::string& user, const FileAccess& access) {
  const passwd* account = getpwnam(user.c_str());
  if (account == nullptr) return concat("there is no user ", user);
  const uid_t uid = account->pw_uid;
  const gid_t gid = account->pw_gid;
  const std::vector<gid_t> groups = groups_of(access.devices);
  if (setgroups(groups.size(), groups.data()) != 0 || setresgid(gid, gid, gid) != 0 ||
      seteuid(uid) != 0) {
    return concat("this process may not become ", user);
  }
  std::string closed;
  for (const Paths* paths : {&access.readable, &access.devices}) {
    for (const auto& path : *paths) {
      if (faccessat(AT_FDCWD, path.c_str(), R_OK, AT_EACCESS) != 0 && errno == EACCES)
        closed = path;
    }
  }
  check(seteuid(0), "seteuid");
  if (!closed.empty()) return concat(user, " cannot read ", closed);
  if (!access.writable.empty()) check(lchown(access.writable.c_str(), uid, gid), "lchown");
  check(setresuid(uid, uid, uid), "setresuid");
  return {};
}

}  // namespace

std::string drop_privileges(const std::string& user, const FileAccess& access) {
  const std::string obstacle = geteuid() == 0 && !user.empty() ? become(user, access) : "";
  __user_cap_header_struct header{.version = _LINUX_CAPABILITY_VERSION_3};
  std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> none{};
  check(syscall(SYS_capset, &header, none.data()), "capset");
  check(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), "no_new_privs");
  return obstacle.empty() ? ""
                          : concat(obstacle, ", so workers keep root's id, with no capabilities");
}

}  // namespace vkr::sandbox
