#include "tests/benchmarks/sockets.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <system_error>
#include <utility>

namespace vkr::test {
namespace {

int checked(int result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), call);
  return result;
}

sockaddr_in loopback(uint16_t port) { return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}}; }

}  // namespace

Socket::Socket(int descriptor) : descriptor_(checked(descriptor, "socket")) {
  const int on = 1;
  setsockopt(descriptor_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
}

Socket::Socket(Socket&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}

Socket::~Socket() {
  if (descriptor_ >= 0) close(descriptor_);
}

Socket Socket::listen() {
  Socket result(socket(AF_INET, SOCK_STREAM, 0));
  auto address = loopback(0);
  checked(bind(result.descriptor_, reinterpret_cast<sockaddr*>(&address), sizeof(address)), "bind");
  checked(::listen(result.descriptor_, 16), "listen");
  return result;
}

Socket Socket::connect(uint16_t port) {
  Socket result(socket(AF_INET, SOCK_STREAM, 0));
  auto address = loopback(port);
  checked(::connect(result.descriptor_, reinterpret_cast<sockaddr*>(&address), sizeof(address)),
          "connect");
  return result;
}

Socket Socket::accept() const { return Socket(::accept(descriptor_, nullptr, nullptr)); }

uint16_t Socket::port() const {
  sockaddr_in address{};
  socklen_t size = sizeof(address);
  checked(getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size), "getsockname");
  return ntohs(address.sin_port);
}

bool Socket::send_all(std::span<const std::byte> data) const {
  while (!data.empty()) {
    const ssize_t sent = send(descriptor_, data.data(), data.size(), MSG_NOSIGNAL);
    if (sent <= 0) return false;
    data = data.subspan(sent);
  }
  return true;
}

size_t Socket::receive_some(std::span<std::byte> room) const {
  const ssize_t received = recv(descriptor_, room.data(), room.size(), 0);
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

void Socket::stop_sending() const { shutdown(descriptor_, SHUT_WR); }

void Socket::stop_receiving() const { shutdown(descriptor_, SHUT_RD); }

}  // namespace vkr::test
