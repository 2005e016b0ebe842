// A Vulkan program that does what its argument names around some checked work. It exits with 0 if
// all went well.

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <iostream>
#include <map>
#include <set>

#include "tests/support/kernel.h"
#include "tests/support/process.h"

namespace vkr::test {
namespace {

void require(bool condition, const std::string& otherwise) {
  if (!condition) throw std::runtime_error(otherwise);
}

void checked_work() {
  constexpr uint32_t kWords = 4096;
  const Gpu gpu;
  const Buffer input(gpu, kWords * sizeof(uint32_t)), output(gpu, input.size());
  const Kernel kernel(gpu, input, output);
  fill_with_noise(input.words(), 1);
  gpu.run([&](auto commands) { kernel.dispatch(commands, {kWords, 3, 7}); });
  for (uint32_t i = 0; i < kWords; ++i)
    require(output.words()[i] == 3 * input.words()[i] + 7, "a result was wrong");
}

std::string threads_and_descriptors() {
  namespace fs = std::filesystem;
  std::multiset<std::string> names;
  std::error_code gone;
  for (const auto& task : fs::directory_iterator("/proc/self/task"))
    names.insert(read_file(task.path() / "comm"));
  for (const auto& file : fs::directory_iterator("/proc/self/fd"))
    names.insert(read_symlink(file, gone).string() + "\n");
  std::string text;
  for (const std::string& name : names) text += name;
  return text;
}

// A thread that has been joined can stay listed for a moment.
void leave_nothing() {
  const std::string before = threads_and_descriptors();
  for (int round = 0; round < 3; ++round) {
    checked_work();
    const bool clean = eventually([&] { return threads_and_descriptors() == before; });
    require(clean, "before:\n" + before + "after:\n" + threads_and_descriptors());
  }
}

void in_child(
    void (*work)(), void (*meanwhile)() = [] {}) {
  const pid_t child = fork();
  if (child == 0) {
    try {
      work();
    } catch (const std::exception& error) {
      std::cerr << error.what() << '\n';
      _exit(1);
    }
    _exit(0);
  }
  meanwhile();
  int status = 1;
  require(waitpid(child, &status, 0) == child && status == 0, "the child failed");
}

// Parent and child work at the same time.
void fork_workers() {
  for (int round = 0; round < 5; ++round) {
    checked_work();
    in_child(checked_work, checked_work);
  }
}

void become_daemon() {
  checked_work();
  in_child([] {
    setsid();
    closefrom(STDERR_FILENO + 1);
    checked_work();
    in_child(checked_work);
  });
}

void fork_while_alive() {
  const Gpu gpu;
  in_child(checked_work);
}

// Prints how much of a thread's stack the work has touched.
void measure_stack() {
  constexpr size_t kBytes = 1 << 20;
  constexpr char kUntouched = 0x5a;
  std::vector<char> stack(kBytes, kUntouched);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, stack.data(), stack.size());
  pthread_t thread{};
  const auto work = [](void*) -> void* {
    checked_work();
    return nullptr;
  };
  require(pthread_create(&thread, &attributes, work, nullptr) == 0, "no thread");
  pthread_join(thread, nullptr);
  std::cout << stack.end() - std::ranges::find_if(stack, [](char c) { return c != kUntouched; })
            << '\n';
}

}  // namespace
}  // namespace vkr::test

int main(int argc, char** argv) {
  using namespace vkr::test;
  const std::map<std::string, void (*)()> plans{
      {"work", checked_work},    {"leave-nothing", leave_nothing},       {"fork", fork_workers},
      {"daemon", become_daemon}, {"fork-while-alive", fork_while_alive}, {"stack", measure_stack}};
  try {
    plans.at(argc == 2 ? argv[1] : "")();
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
