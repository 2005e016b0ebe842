// tests/benchmarks/sockets.h on Winsock.
#include "tests/benchmarks/sockets.h"

#include <winsock2.h>

#include <system_error>
#include <utility>

namespace vkr::test {
namespace {

int checked(intptr_t result, const char* call) {
  if (result < 0) throw std::system_error(WSAGetLastError(), std::system_category(), call);
  return static_cast<int>(result);
}

int new_socket() {
  WSADATA data{};
  WSAStartup(MAKEWORD(2, 2), &data);
  return static_cast<int>(socket(AF_INET, SOCK_STREAM, 0));
}

sockaddr_in loopback(uint16_t port) {
  sockaddr_in address{.sin_family = AF_INET, .sin_port = htons(port)};
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return address;
}

}  // namespace

Socket::Socket(int descriptor) : descriptor_(checked(descriptor, "socket")) {
  const BOOL on = TRUE;
  setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, reinterpret_cast<const char*>(&on), sizeof on);
}

Socket::Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}

Socket::~Socket() {
  if (descriptor_ >= 0) closesocket(descriptor_);
}

Socket Socket::listen() {
  Socket result(new_socket());
  auto address = loopback(0);
  checked(bind(result.descriptor_, reinterpret_cast<sockaddr*>(&address), sizeof address), "bind");
  checked(::listen(result.descriptor_, 16), "listen");
  return result;
}

Socket Socket::connect(uint16_t port) {
  Socket result(new_socket());
  auto address = loopback(port);
  checked(::connect(result.descriptor_, reinterpret_cast<sockaddr*>(&address), sizeof address),
          "connect");
  return result;
}

Socket Socket::accept() const {
  return Socket(static_cast<int>(::accept(descriptor_, nullptr, nullptr)));
}

uint16_t Socket::port() const {
  sockaddr_in address{};
  int size = sizeof address;
  checked(getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size), "getsockname");
  return ntohs(address.sin_port);
}

bool Socket::send_all(std::span<const std::byte> data) const {
  while (!data.empty()) {
    const int sent = send(descriptor_, reinterpret_cast<const char*>(data.data()),
                          static_cast<int>(data.size()), 0);
    if (sent <= 0) return false;
    data = data.subspan(sent);
  }
  return true;
}

size_t Socket::receive_some(std::span<std::byte> room) const {
  const int received =
      recv(descriptor_, reinterpret_cast<char*>(room.data()), static_cast<int>(room.size()), 0);
  return received > 0 ? received : 0;
}

bool Socket::receive_all(std::span<std::byte> room) const {
  while (!room.empty()) {
    const size_t received = receive_some(room);
    if (received == 0) return false;
    room = room.subspan(received);
  }
  return true;
}

void Socket::stop_sending() const { shutdown(descriptor_, SD_SEND); }

// A listener cannot be shut down. One last connection wakes it, and it never waits again.
void Socket::stop_receiving() const {
  BOOL listens = FALSE;
  int size = sizeof listens;
  getsockopt(descriptor_, SOL_SOCKET, SO_ACCEPTCONN, reinterpret_cast<char*>(&listens), &size);
  if (!listens) {
    shutdown(descriptor_, SD_RECEIVE);
    return;
  }
  u_long returns_at_once = 1;
  ioctlsocket(descriptor_, FIONBIO, &returns_at_once);
  connect(port());
}

}  // namespace vkr::test
