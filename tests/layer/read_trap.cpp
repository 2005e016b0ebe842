#include "tests/layer/read_trap.h"

#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <mutex>
#include <string_view>

namespace vkr::layer {
namespace {

struct Trap {
  std::atomic<char*> begin;
  std::atomic<size_t> size;
  std::atomic<bool> sprung;
};

std::array<Trap, 1024> traps;
std::mutex traps_mutex;
struct sigaction earlier_action;

Trap* trap_at(const char* address) {
  for (Trap& trap : traps) {
    const char* begin = trap.begin;
    if (begin && address >= begin && address < begin + trap.size) return &trap;
  }
  return nullptr;
}

bool was_read([[maybe_unused]] void* context) {
#if defined(__x86_64__)
  return (static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_ERR] & 2) == 0;
#else
  return false;
#endif
}

void on_fault(int /*signal*/, siginfo_t* fault, void* context) {
  Trap* trap = trap_at(static_cast<char*>(fault->si_addr));
  if (!trap) return void(sigaction(SIGSEGV, &earlier_action, nullptr));
  constexpr std::string_view kComplaint = "discrete layer: the CPU has read uncached memory\n";
  if (was_read(context) && write(STDERR_FILENO, kComplaint.data(), kComplaint.size()) < 0)
    std::abort();
  mprotect(trap->begin, trap->size, PROT_READ | PROT_WRITE);
  trap->sprung = true;
}

}  // namespace

bool in_worker() { return std::getenv("LAYER_IN_WORKER") != nullptr; }

char* add_read_trap(char* real, size_t size) {
  static std::once_flag installed;
  std::call_once(installed, [] {
    struct sigaction action {};
    action.sa_sigaction = on_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, &earlier_action);
  });
  const size_t head = reinterpret_cast<uintptr_t>(real) % getpagesize();
  const std::lock_guard lock(traps_mutex);
  for (Trap& trap : traps) {
    if (trap.begin) continue;
    void* view = mremap(real - head, 0, head + size, MREMAP_MAYMOVE);
    if (view == MAP_FAILED) return nullptr;
    mprotect(view, head + size, PROT_NONE);
    trap.size = head + size;
    trap.begin = static_cast<char*>(view);
    return trap.begin + head;
  }
  return nullptr;
}

void remove_read_trap(const char* view) {
  const std::lock_guard lock(traps_mutex);
  if (Trap* trap = trap_at(view)) munmap(trap->begin.exchange(nullptr), trap->size);
}

void arm_read_traps() {
  const std::lock_guard lock(traps_mutex);
  for (Trap& trap : traps) {
    if (trap.sprung.exchange(false) && trap.begin) mprotect(trap.begin, trap.size, PROT_NONE);
  }
}

}  // namespace vkr::layer
