// Which waits take a round trip.

#include "tests/end_to_end/fixture.h"
#include "tests/support/kernel.h"

namespace vkr::test {
namespace {

// On loopback, a completion may come before the program has begun to wait, and nothing is counted.
class EarlyCompletion : public GpuTest {
  const Relay relay_{shared_server().address(), 200};
  const ScopedEnvironment setting_{using_server(relay_.address())};
};

// Work that may write mapped memory never completes early, and has that memory compared.
TEST_F(EarlyCompletion, MappedInputThatTheShaderOnlyReadsIsNotWatched) {
  const Buffer input(gpu(), 64 << 20), output(gpu(), 256, kStorageUsage, Placement::kDevice);
  const Kernel kernel(gpu(), input, output);
  VkCommandBuffer commands =
      gpu().recorded([&](VkCommandBuffer into) { kernel.dispatch(into, {}); });
  for (int i = 0; i < 5; ++i) gpu().submit_and_wait(commands);

  EXPECT_EQ(traffic_of([&] {
              for (int i = 0; i < 20; ++i) gpu().submit_and_wait(commands);
            }).round_trips,
            0);
}

TEST_F(EarlyCompletion, WorkOfANewKindOrSizeWaitsForTheServer) {
  const Buffer buffer(gpu(), 64 << 20, kCopyUsage, Placement::kDevice),
      other(gpu(), 64, kCopyUsage, Placement::kDevice);
  const auto fill = [&](VkDeviceSize size) {
    gpu().run([&](VkCommandBuffer commands) { vkCmdFillBuffer(commands, buffer, 0, size, 1); });
  };
  for (int i = 0; i < 8; ++i) fill(64);

  const Stats traffic = traffic_of([&] {
    fill(buffer.size());
    gpu().run([&](VkCommandBuffer commands) {
      for (int i = 0; i < 2000; ++i) copy_buffer(commands, other, buffer);
    });
  });

  EXPECT_EQ(traffic.call("vkWaitForFences").round_trips, 2);
}

}  // namespace
}  // namespace vkr::test
