// A library that a worker loads in place of a driver. It tries what the sandbox should forbid and
// what it should allow, and writes each result to standard error.

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

namespace {

void report(const char* attempt, bool succeeded) {
  std::fprintf(stderr, "probe %s: %s\n", attempt, succeeded ? "allowed" : "denied");
}

bool can_open(const std::string& path, int flags) { return open(path.c_str(), flags, 0600) >= 0; }

bool has_status(const std::string& line) {
  std::ifstream status("/proc/self/status");
  for (std::string next; std::getline(status, next);) {
    if (next == line) return true;
  }
  return false;
}

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

__attribute__((constructor)) void probe() {
  const std::string lab = variable("PROBE_FOLDER");
  const std::string cache = variable("XDG_CACHE_HOME");
  report("certificate", can_open(lab + "/server.pem", O_RDONLY));
  report("key", can_open(lab + "/server.key", O_RDONLY));
  report("tokens", can_open(lab + "/tokens", O_RDONLY));
  report("new file", can_open(lab + "/new", O_WRONLY | O_CREAT));
  report("own cache", can_open(cache + "/new", O_WRONLY | O_CREAT));
  report("other cache", can_open(lab + "/cache/bob/shader", O_RDONLY));
  report("front's memory", can_open("/proc/" + std::to_string(getppid()) + "/mem", O_RDONLY));
  report("signal to the front", kill(getppid(), 0) == 0);
  report("outliving the front", prctl(PR_SET_PDEATHSIG, 0) == 0);
  report("IPv4 socket", socket(AF_INET, SOCK_STREAM, 0) >= 0);
  report("IPv6 socket", socket(AF_INET6, SOCK_DGRAM, 0) >= 0);
  // With only a family, the kernel chooses the name.
  const sockaddr unnamed{AF_UNIX};
  const int local = socket(AF_UNIX, SOCK_STREAM, 0);
  report("local socket", socket(AF_UNIX, SOCK_DGRAM, 0) >= 0 ||
                             bind(local, &unnamed, sizeof(unnamed.sa_family)) == 0 ||
                             connect(local, &unnamed, sizeof(unnamed.sa_family)) == 0 ||
                             errno != EACCES);
  const pid_t child = fork();
  if (child == 0) _exit(0);
  report("fork", child > 0);
  report("capabilities", !has_status("CapPrm:\t0000000000000000"));
  report("new privileges", !has_status("NoNewPrivs:\t1"));
  std::fprintf(stderr, "probe \x1b[2J done\n");
}

}  // namespace
