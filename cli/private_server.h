#pragma once

#include <string>
#include <thread>

#include "common/platform/child_process.h"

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
  const std::string token_;
  BackgroundProcess process_;
  std::string address_;
  std::thread log_relay_;
};

}  // namespace vkr::cli
