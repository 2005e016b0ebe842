#include <arpa/inet.h>
#include <netdb.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <memory>
#include <system_error>

#include "common/base/text.h"
#include "common/platform/network.h"

namespace vkr {
namespace {

using AddressList = std::unique_ptr<addrinfo, void (*)(addrinfo*)>;

AddressList look_up(const std::string& host, const char* port, int flags) {
  const addrinfo hints{.ai_flags = flags, .ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(host.c_str(), port, &hints, &list); error != 0) {
    throw std::runtime_error(gai_strerror(error));
  }
  return {list, freeaddrinfo};
}

}  // namespace

bool is_numeric_host(const std::string& host) {
  in6_addr storage{};
  return inet_pton(AF_INET, host.c_str(), &storage) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &storage) == 1;
}

bool is_loopback_host(const std::string& host) {
  constexpr uint8_t kLoopbackNet = 127;
  std::array<uint8_t, 4> v4{};
  if (inet_pton(AF_INET, host.c_str(), v4.data()) == 1) return v4[0] == kLoopbackNet;
  in6_addr v6{};
  if (inet_pton(AF_INET6, host.c_str(), &v6) != 1) return false;
  return IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == kLoopbackNet);
}

std::vector<std::string> resolve_host(const std::string& host) {
  const AddressList list = look_up(host, nullptr, 0);
  std::vector<std::string> found;
  for (const addrinfo* entry = list.get(); entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> numeric{};
    if (getnameinfo(entry->ai_addr, entry->ai_addrlen, numeric.data(), numeric.size(), nullptr, 0,
                    NI_NUMERICHOST) == 0 &&
        std::ranges::count(found, numeric.data()) == 0) {
      found.emplace_back(numeric.data());
    }
  }
  if (found.empty()) throw std::runtime_error("the name has no address");
  return found;
}

Descriptor connect_socket(const std::string& numeric_host, uint16_t port,
                          std::chrono::microseconds patience) {
  AddressList list(nullptr, freeaddrinfo);
  try {
    list = look_up(numeric_host, concat(port).c_str(), AI_NUMERICHOST);
  } catch (const std::runtime_error&) {
    throw std::system_error(EADDRNOTAVAIL, std::generic_category());
  }
  Descriptor connection(socket(list->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const timeval limit{static_cast<time_t>(patience.count() / 1'000'000),
                      static_cast<suseconds_t>(patience.count() % 1'000'000)};
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
    if (connection) setsockopt(connection.get(), SOL_SOCKET, option, &limit, sizeof limit);
  }
  if (!connection || connect(connection.get(), list->ai_addr, list->ai_addrlen) != 0) {
    throw std::system_error(errno == EINPROGRESS ? ETIMEDOUT : errno, std::generic_category());
  }
  return connection;
}

}  // namespace vkr
