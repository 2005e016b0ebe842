#pragma once

// Blocking TCP on loopback, with Nagle's algorithm off.

#include <cstdint>
#include <span>

namespace vkr::test {

class Socket {
 public:
  // On a free port.
  static Socket listen();
  static Socket connect(uint16_t port);

  ~Socket();
  Socket(Socket&& other) noexcept;
  Socket& operator=(Socket&&) = delete;

  Socket accept() const;
  uint16_t port() const;

  // False once the peer is gone.
  [[nodiscard]] bool send_all(std::span<const std::byte> data) const;
  // How many bytes came; zero once the peer is gone.
  size_t receive_some(std::span<std::byte> room) const;
  [[nodiscard]] bool receive_all(std::span<std::byte> room) const;
  void stop_sending() const;
  void stop_receiving() const;

 private:
  explicit Socket(int descriptor);

  int descriptor_;
};

}  // namespace vkr::test
