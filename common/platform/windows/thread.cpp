#include "common/platform/thread.h"

#include <pthread.h>

#include "common/platform/shared_library.h"
#include "common/platform/windows/win32.h"

namespace vkr {
namespace {

// MinGW keeps a thread's variables under a pthread key, and frees them before it runs their
// destructors. Keys are cleaned up in the order of their making, so this one is made first.
pthread_key_t destructors_key;

struct Destructor {
  void (*function)(void*);
  void* object;
  Destructor* earlier;
};

void run_destructors(void* latest) {
  while (const std::unique_ptr<Destructor> next{static_cast<Destructor*>(latest)}) {
    next->function(next->object);
    latest = next->earlier;
  }
}

[[gnu::constructor(101)]] void make_destructors_key() {
  pthread_key_create(&destructors_key, run_destructors);
}

void name_this_thread(const char* name) {
  using Describe = HRESULT(WINAPI*)(HANDLE, PCWSTR);
  static const auto describe =
      SharedLibrary("kernelbase.dll").find<Describe>("SetThreadDescription");
  if (describe != nullptr) describe(GetCurrentThread(), to_wide(name).c_str());
}

}  // namespace

// The compiler calls this for each thread_local object that has a destructor.
extern "C" int __cxa_thread_atexit(void (*function)(void*), void* object,
                                   void* /*module*/) noexcept {
  auto* earlier = static_cast<Destructor*>(pthread_getspecific(destructors_key));
  auto* latest = new (std::nothrow) Destructor{function, object, earlier};
  return latest != nullptr ? pthread_setspecific(destructors_key, latest) : -1;
}

// Windows delivers nothing to a thread that it has not asked for.
SignalsBlocked::SignalsBlocked() = default;
SignalsBlocked::~SignalsBlocked() = default;

std::thread start_thread(const char* name, std::function<void()> body) {
  return std::thread([name, body = std::move(body)] {
    name_this_thread(name);
    body();
  });
}

}  // namespace vkr
