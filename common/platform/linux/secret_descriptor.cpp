#include "common/platform/secret_descriptor.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

namespace vkr {
namespace {

constexpr std::string_view kLabel = "vkremote ticket ";

}  // namespace

// One message waits in a socket for ever: readers only peek at it.
SecretDescriptor::SecretDescriptor(std::span<const uint8_t> secret) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) return;
  given_ = Descriptor(ends[0]);
  kept_ = Descriptor(ends[1]);
  const std::string message = std::string(kLabel).append(secret.begin(), secret.end());
  if (send(kept_.get(), message.data(), message.size(), MSG_NOSIGNAL) < 0) given_ = {};
}

bool SecretDescriptor::all_copies_closed() const {
  pollfd end{kept_.get(), 0, 0};
  return !kept_ || poll(&end, 1, 0) > 0;
}

bool SecretDescriptor::read(int descriptor, std::span<uint8_t> secret) {
  std::string message(kLabel.size() + secret.size(), '\0');
  const ssize_t size =
      recv(descriptor, message.data(), message.size(), MSG_PEEK | MSG_DONTWAIT | MSG_TRUNC);
  if (size != std::ssize(message) || !message.starts_with(kLabel)) return false;
  std::copy(message.begin() + kLabel.size(), message.end(), secret.begin());
  return true;
}

}  // namespace vkr
