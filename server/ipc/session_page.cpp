#include "server/ipc/session_page.h"

#include <sys/mman.h>

#include <cerrno>
#include <system_error>

#include "server/ipc/sealed_file.h"

namespace vkr {

Descriptor make_session_page() { return make_sealed_file("vkremote-session", sizeof(SessionPage)); }

std::shared_ptr<SessionPage> map_session_page(const Descriptor& file) {
  void* page =
      mmap(nullptr, sizeof(SessionPage), PROT_READ | PROT_WRITE, MAP_SHARED, file.get(), 0);
  if (page == MAP_FAILED) throw std::system_error(errno, std::generic_category(), "mmap");
  return {static_cast<SessionPage*>(page), [](SessionPage* old) { munmap(old, sizeof *old); }};
}

}  // namespace vkr
