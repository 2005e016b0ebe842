#pragma once

#include <string>
#include <string_view>

#include "common/platform/descriptor.h"

namespace vkr {

// On a socket, a peer's death looks like a broken connection, which is worth waiting out. When
// both ends run on one machine, each can watch the other's process and need not wait.
class LocalPeer {
 public:
  // What this process tells a peer on loopback. Empty where /proc does not say.
  static std::string own_identity();

  LocalPeer() = default;

  // Watches nothing if the identity is from another machine or another process namespace.
  explicit LocalPeer(std::string_view identity);

  bool known_dead() const;

 private:
  Descriptor process_;
};

}  // namespace vkr
