#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <thread>

namespace vkr {

// Blocks every signal for a scope. Threads started in it inherit that, so the host program's
// signals never land on them.
class SignalsBlocked {
 public:
  SignalsBlocked();
  ~SignalsBlocked();
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;

 private:
  std::array<uint64_t, 16> previous_{};  // The system's signal mask.
};

// Starts a thread with signals blocked. The name has at most 15 characters.
std::thread start_thread(const char* name, std::function<void()> body);

}  // namespace vkr
