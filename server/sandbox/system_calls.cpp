#include "server/sandbox/system_calls.h"

#include <fcntl.h>
#include <linux/sockios.h>
#include <sched.h>
#include <seccomp.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <memory>
#include <sstream>
#include <system_error>

namespace vkr::sandbox {
namespace {

// Names that an architecture lacks are skipped.
constexpr char kAllowed[] =
    // Memory.
    "brk mmap munmap mremap mprotect madvise mincore msync mlock munlock mbind get_mempolicy "
    "memfd_create membarrier userfaultfd "
    // Descriptors.
    "read readv pread64 preadv write writev pwrite64 pwritev lseek close dup dup2 dup3 fcntl flock "
    "ioctl fsync fdatasync ftruncate fallocate fadvise64 pipe pipe2 eventfd2 timerfd_create "
    "timerfd_settime poll ppoll select pselect6 epoll_create1 epoll_ctl epoll_wait epoll_pwait "
    "sendto sendmsg recvfrom recvmsg shutdown "
    // Paths, within Landlock's rules.
    "open openat stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2 "
    "readlink readlinkat getdents64 getcwd mkdir mkdirat rename renameat renameat2 unlink unlinkat "
    "rmdir umask "
    // Threads, signals and time.
    "futex futex_waitv set_robust_list set_tid_address rseq exit exit_group sched_yield "
    "rt_sigaction rt_sigprocmask rt_sigreturn rt_sigtimedwait sigaltstack restart_syscall pause "
    "nanosleep clock_nanosleep clock_gettime clock_getres gettimeofday time times "
    // Questions about itself and the machine.
    "getpid gettid getppid getuid geteuid getgid getegid getresuid getresgid getrlimit getrusage "
    "getpriority getcpu getrandom uname sysinfo sched_getaffinity sched_getparam "
    "sched_getscheduler sched_get_priority_min sched_get_priority_max";

class Filter {
 public:
  explicit Filter(uint32_t otherwise) : context_(seccomp_init(otherwise), seccomp_release) {
    check(context_ ? 0 : -ENOMEM);
    // A binary search, in place of a walk through the whole list on each call.
    seccomp_attr_set(context_.get(), SCMP_FLTATR_CTL_OPTIMIZE, 2);
  }

  void add(uint32_t action, const std::string& name,
           std::initializer_list<scmp_arg_cmp> when = {}) {
    const int number = seccomp_syscall_resolve_name(name.c_str());
    if (number < 0) return;
    check(seccomp_rule_add_array(context_.get(), action, number, when.size(), when.begin()));
  }

  void load() { check(seccomp_load(context_.get())); }

 private:
  static void check(int result) {
    if (result < 0) throw std::system_error(-result, std::generic_category(), "seccomp");
  }

  std::unique_ptr<void, void (*)(void*)> context_;
};

// The kernel ignores the upper half of an int argument, so a filter has to as well.
scmp_arg_cmp int_is(unsigned argument, uint32_t value) {
  return {argument, SCMP_CMP_MASKED_EQ, UINT32_MAX, value};
}

// An allowed call can have no exceptions within one filter. Of two filters, the stricter wins.
void deny_exceptions() {
  Filter filter(SCMP_ACT_ALLOW);
  const uint32_t deny = SCMP_ACT_ERRNO(EPERM);
  // These would aim SIGIO at another process, or type into a terminal.
  for (const uint32_t command : {F_SETOWN, F_SETOWN_EX, F_SETLEASE}) {
    filter.add(deny, "fcntl", {int_is(1, command)});
  }
  for (const uint32_t request : {FIOSETOWN, SIOCSPGRP, TIOCSTI}) {
    filter.add(deny, "ioctl", {int_is(1, request)});
  }
  filter.load();
}

void allow_only_what_drivers_need() {
  // On ENOSYS the C library falls back from clone3, whose flags a filter cannot see, to clone.
  Filter filter(SCMP_ACT_ERRNO(ENOSYS));
  std::istringstream names(kAllowed);
  for (std::string name; names >> name;) filter.add(SCMP_ACT_ALLOW, name);
  filter.add(SCMP_ACT_ERRNO(EACCES), "socket", {{0, SCMP_CMP_NE, AF_UNIX}});
  for (const char* name : {"bind", "connect", "listen"}) filter.add(SCMP_ACT_ERRNO(EACCES), name);
  filter.add(SCMP_ACT_ALLOW, "clone", {{0, SCMP_CMP_MASKED_EQ, CLONE_THREAD, CLONE_THREAD}});
  // A datagram socket could send to any address.
  constexpr uint32_t kTypeMask = 0xf;
  for (const uint32_t type : {SOCK_STREAM, SOCK_SEQPACKET}) {
    // CUDA fails to start without a socket of its own. It can be neither bound nor connected.
    filter.add(SCMP_ACT_ALLOW, "socket",
               {{0, SCMP_CMP_EQ, AF_UNIX}, {1, SCMP_CMP_MASKED_EQ, kTypeMask, type}});
    filter.add(SCMP_ACT_ALLOW, "socketpair",
               {int_is(0, AF_UNIX), {1, SCMP_CMP_MASKED_EQ, kTypeMask, type}});
  }
  for (const char* name : {"kill", "tgkill", "kcmp"}) {
    filter.add(SCMP_ACT_ALLOW, name, {int_is(0, getpid())});
  }
  for (const char* name : {"prlimit64", "sched_setaffinity", "sched_setscheduler"}) {
    filter.add(SCMP_ACT_ALLOW, name, {int_is(0, 0)});
    filter.add(SCMP_ACT_ALLOW, name, {int_is(0, getpid())});
  }
  for (const uint32_t option : {PR_SET_NAME, PR_GET_NAME, PR_GET_DUMPABLE, PR_SET_VMA}) {
    filter.add(SCMP_ACT_ALLOW, "prctl", {int_is(0, option)});
  }
  filter.load();
}

}  // namespace

std::string restrict_system_calls() {
  // With filters, the kernel gets as far as finding that this one is at no address.
  constexpr unsigned long kFilterMode = 2;
  if (prctl(PR_SET_SECCOMP, kFilterMode, nullptr) != 0 && errno != EFAULT) {
    return "this kernel offers no seccomp filters, so workers can use the network";
  }
  deny_exceptions();
  allow_only_what_drivers_need();
  return {};
}

}  // namespace vkr::sandbox
