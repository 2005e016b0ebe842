#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <thread>

#include "common/base/text.h"

namespace vkr::test {
namespace {

std::vector<std::string> environment_with(const Environment& changes) {
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    if (!changes.contains(text.substr(0, text.find('=')))) entries.push_back(text);
  }
  for (const auto& change : changes) {
    const std::optional<std::string>& value = change.second;
    if (value) entries.push_back(concat(change.first, "=", *value));
  }
  return entries;
}

std::vector<char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  pointers.reserve(texts.size() + 1);
  for (const auto& text : texts) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

void redirect(int descriptor, const char* path, int flags) {
  dup2(open(path, flags | O_CLOEXEC, 0600), descriptor);
}

std::optional<std::string> rest_of_line(const std::string& text, std::string_view marker) {
  const size_t found = text.find(marker);
  if (found == std::string::npos) return std::nullopt;
  const size_t start = found + marker.size();
  const size_t end = text.find('\n', start);
  if (end == std::string::npos) return std::nullopt;
  return text.substr(start, end - start);
}

size_t status_number(const std::string& pid, std::string_view field) {
  const auto rest =
      rest_of_line(read_file(concat("/proc/", pid, "/status")), concat("\n", field, ":"));
  return rest ? std::stoull(*rest) : 0;
}

}  // namespace

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return true;
}

Process::Process(const std::vector<std::string>& command, const Environment& changes)
    : name_(command.at(0)) {
  // Other threads may hold locks, so the child must find everything ready.
  const auto variables = environment_with(changes);
  const auto argv = pointers_to(command);
  const auto envp = pointers_to(variables);
  const std::string output = folder_.file("stdout");
  const std::string errors = folder_.file("stderr");
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + name_);
  if (pid_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  redirect(STDIN_FILENO, "/dev/null", O_RDONLY);
  redirect(STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT | O_APPEND);
  redirect(STDERR_FILENO, errors.c_str(), O_WRONLY | O_CREAT | O_APPEND);
  execvpe(argv[0], argv.data(), envp.data());
  _exit(127);
}

Process::~Process() {
  if (status_) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

bool Process::running() {
  int status = 0;
  if (!status_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !status_;
}

void Process::signal(int number) {
  if (running()) kill(pid_, number);
}

int Process::wait() {
  eventually([this] { return !running(); });
  if (!status_) throw std::runtime_error(concat(name_, " does not end. It wrote:\n", errors()));
  return *status_;
}

std::string Process::wait_for_line(std::string_view marker) {
  std::optional<std::string> rest;
  eventually([&] {
    const bool ended = !running();
    rest = rest_of_line(errors(), marker);
    if (!rest) rest = rest_of_line(output(), marker);
    return rest || ended;
  });
  if (!rest) {
    throw std::runtime_error(
        concat(name_, " did not write '", marker, "'. It wrote:\n", output(), errors()));
  }
  return *rest;
}

std::vector<pid_t> descendants(pid_t ancestor) {
  std::multimap<pid_t, pid_t> children;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    const std::string name = entry.path().filename();
    if (name.find_first_not_of("0123456789") != std::string::npos) continue;
    children.emplace(status_number(name, "PPid"), std::stoi(name));
  }
  std::vector<pid_t> found{ancestor};
  for (size_t next = 0; next < found.size(); ++next) {
    const auto range = children.equal_range(found[next]);
    for (auto child = range.first; child != range.second; ++child) found.push_back(child->second);
  }
  found.erase(found.begin());
  return found;
}

size_t process_memory(pid_t pid, std::string_view field) {
  return status_number(std::to_string(pid), field) * 1024;
}

}  // namespace vkr::test
