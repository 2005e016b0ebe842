// What entry points throw. The guard around each one turns it into a VkResult and a message.
#pragma once

#include <vulkan/vulkan_core.h>

#include <stdexcept>
#include <string>

#include "generated/commands.h"

namespace vkr::client {

// The call breaks a rule. It does nothing, and the session goes on.
class Refusal : public std::runtime_error {
 public:
  explicit Refusal(const std::string& rule, VkResult result = VK_ERROR_VALIDATION_FAILED_EXT)
      : std::runtime_error(rule), result(result) {}
  VkResult result;
};

// The program's state can no longer be trusted, as after a stale handle. It ends the session.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The session has ended, and the user has been told why.
class SessionLost : public std::exception {};

// The entry point that this thread is in, for messages and statistics.
void enter(Command command);
Command current_entry();

}  // namespace vkr::client
