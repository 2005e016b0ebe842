#pragma once

#include <map>
#include <optional>
#include <string>

namespace vkr::test {

// Changes to the environment. A variable with no value is removed.
using Environment = std::map<std::string, std::optional<std::string>>;

// Applies changes to this process's environment for a scope.
class ScopedEnvironment {
 public:
  explicit ScopedEnvironment(const Environment& changes);
  ~ScopedEnvironment();
  ScopedEnvironment(const ScopedEnvironment&) = delete;
  ScopedEnvironment& operator=(const ScopedEnvironment&) = delete;

 private:
  Environment previous_;
};

// Makes the loader see these manifests (separated by colons) and nothing of the machine's own.
Environment using_drivers(const std::string& manifests);

// Makes a program use vkremote's driver and the server at `address`.
Environment using_server(const std::string& address);

// `base`, with `changes` taking precedence.
Environment merged(Environment base, const Environment& changes);

}  // namespace vkr::test
