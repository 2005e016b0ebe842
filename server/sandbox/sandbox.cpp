#include "server/sandbox/sandbox.h"

#include <sys/prctl.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <fstream>
#include <iostream>

#include "common/base/text.h"
#include "server/sandbox/driver_paths.h"
#include "server/sandbox/landlock.h"
#include "server/sandbox/privileges.h"
#include "server/sandbox/system_calls.h"

namespace vkr::sandbox {
namespace {

// Drivers hold a descriptor for each fence or allocation of some kinds.
constexpr rlim_t kMostDescriptors = 16384;

void set_limit(int resource, rlim_t most) {
  rlimit limit{};
  getrlimit(resource, &limit);
  limit.rlim_cur = limit.rlim_max = std::min(limit.rlim_max, most);
  setrlimit(resource, &limit);
}

void limit_resources() {
  set_limit(RLIMIT_CORE, 0);
  set_limit(RLIMIT_NOFILE, kMostDescriptors);
  set_limit(RLIMIT_RTPRIO, 0);
  set_limit(RLIMIT_NICE, 0);
  // When the machine runs out of memory, the kernel should take a worker and not the front.
  std::ofstream("/proc/self/oom_score_adj") << 1000;
}

// Without a folder of the user's own, drivers would share one cache between all users.
void direct_shader_caches(const std::string& folder) {
  unsetenv("MESA_SHADER_CACHE_DIR");
  unsetenv("__GL_SHADER_DISK_CACHE_PATH");
  if (folder.empty()) {
    setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
    setenv("__GL_SHADER_DISK_CACHE", "0", 1);
  } else {
    setenv("XDG_CACHE_HOME", folder.c_str(), 1);
  }
}

// Mesa's drivers for AMD and NVIDIA clear new video memory only on request. Without that, it may
// hold what another user left there.
void ask_for_cleared_memory() {
  for (const auto& [name, option] :
       {std::pair{"RADV_DEBUG", "zerovram"}, std::pair{"NVK_DEBUG", "zero_memory"}}) {
    const char* others = std::getenv(name);
    setenv(name, (others != nullptr ? concat(others, ",", option) : option).c_str(), 1);
  }
}

}  // namespace

void confine(const vkremote::v1::Confinement& confinement) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (!confinement.enabled()) return;
  const auto report = [&confinement](const std::string& gap) {
    if (confinement.report() && !gap.empty()) std::cerr << "sandbox: " + gap + "\n";
  };

  FileAccess access{.readable = driver_files(), .listable = {"/dev/dri"}, .devices = gpu_devices()};
  access.readable.insert(access.readable.end(), confinement.readable().begin(),
                         confinement.readable().end());
  access.forbidden.assign(confinement.forbidden().begin(), confinement.forbidden().end());
  if (std::error_code error; !confinement.cache_folder().empty()) {
    std::filesystem::create_directories(confinement.cache_folder(), error);
    if (!error) permissions(confinement.cache_folder(), std::filesystem::perms::owner_all, error);
    if (error) report("no shader cache in " + confinement.cache_folder() + ": " + error.message());
    if (!error) access.writable = confinement.cache_folder();
  }
  direct_shader_caches(access.writable);
  ask_for_cleared_memory();

  limit_resources();
  report(drop_privileges(confinement.user(), access));
  // A change of user has cleared it.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  access.readable.insert(access.readable.end(), system_files().begin(), system_files().end());
  report(restrict_files(access));
  report(restrict_system_calls());
}

}  // namespace vkr::sandbox
