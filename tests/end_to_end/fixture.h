#pragma once

// main.cpp points the environment at the driver under test, so a test only has to use Vulkan.
// Suites named Vulkan* hold legal programs and run in every configuration. All others run once,
// remotely.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <optional>

#include "tests/support/canvas.h"
#include "tests/support/server.h"
#include "tests/support/stats.h"

// Creates the test's device with these extensions and features. Skips the test if the
// configuration cannot have them.
#define REQUIRE_DEVICE(...) \
  if (!open({__VA_ARGS__})) GTEST_SKIP() << "this configuration lacks an extension"

namespace vkr::test {

// A sanitized driver cannot be loaded by the system's programs, and a sanitized process keeps
// memory.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool kSanitized = true;
#else
inline constexpr bool kSanitized = false;
#endif

// What the command line chose.
struct Configuration {
  bool native = false;
  bool unoptimised = false;
  bool swiftshader = false;
  bool discrete = false;
  bool validated = false;
  std::string card;  // With `discrete`.
  std::string radv;  // The chip.
};

const Configuration& configuration();

// The server that the environment names. There is none in a native configuration.
Server& shared_server();
std::string shared_server_errors();

// A regular expression for one line from the client that holds these parts, in order.
std::string message_with(std::initializer_list<const char*> parts);

// A pointer or handle that faults when it is followed.
template <typename Pointer>
Pointer garbage() {
  return (Pointer)uintptr_t{0xdead0008};  // In a 32-bit program most handles are integers.
}

// Gives each test a session of its own, and checks at the end that the device is not lost.
class GpuTest : public testing::Test {
 protected:
  // Created on first use, unless REQUIRE_DEVICE came first.
  const Gpu& gpu();
  bool open(GpuOptions options);

  // The traffic that `work` causes.
  Stats traffic_of(const std::function<void()>& work);

  // What the client writes to standard error because of `work`.
  std::string messages_of(const std::function<void()>& work);

  // Expects that `work` is refused with one line that names both, and that the session goes on.
  void expect_refusal(const char* call, const char* rule, const std::function<void()>& work);

  // Expects that `work` ends the session, and that both sides name the call.
  void expect_session_end(const char* call, const std::function<void()>& work);

  // Submits `commands` so that they stay pending during `work`, then lets them run to their end.
  void while_pending(VkCommandBuffer commands, const std::function<void()>& work);

  // A second device in the same session.
  GpuOptions sibling(GpuOptions options = {});

  // For tests that end their session on purpose.
  void allow_device_loss() { loss_allowed_ = true; }

  void TearDown() override;

 private:
  TemporaryFolder folder_;
  ScopedEnvironment stats_setting_{{{"VKREMOTE_STATS", folder_.file("stats.json")}}};
  std::optional<Gpu> gpu_;
  bool loss_allowed_ = false;
};

}  // namespace vkr::test
