#include "server/front/admin/listen_check.h"

#include <netdb.h>
#include <sys/socket.h>

#include <cerrno>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/descriptor.h"

namespace vkr::front {

void check_can_listen(const Address& address) {
  const auto refusal = [&address](const char* reason) {
    return std::runtime_error(concat("cannot listen on ", address.text(), " (", reason,
                                     "). Choose another address or port"));
  };
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  const int error = getaddrinfo(address.host.c_str(), concat(address.port).c_str(), &hints, &list);
  if (error != 0) throw refusal(gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);

  bool bound = false;
  int reason = 0;
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    const Descriptor probe(socket(entry->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const int on = 1;
    if (probe && setsockopt(probe.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) == 0 &&
        bind(probe.get(), entry->ai_addr, entry->ai_addrlen) == 0) {
      bound = true;
    } else if (reason != EADDRINUSE) {
      reason = errno;
    }
  }
  if (!bound || reason == EADDRINUSE) throw refusal(std::strerror(reason));
}

}  // namespace vkr::front
