#pragma once

#include <sys/types.h>

#include <string>
#include <thread>

#include "common/platform/linux/descriptor.h"

namespace vkr::cli {

// A server on loopback for one program, which alone has its token. It sees the caller's own Vulkan
// drivers. Its warnings go to standard error.
class PrivateServer {
 public:
  // Returns once it listens. Throws std::exception if it does not.
  PrivateServer();
  ~PrivateServer();

  const std::string& address() const { return address_; }
  const std::string& token() const { return token_; }

 private:
  bool read_line(std::string& line);

  const std::string token_;
  pid_t process_ = 0;
  Descriptor log_;
  std::string unread_;
  std::string address_;
  std::thread log_relay_;
};

}  // namespace vkr::cli
