#include "tests/end_to_end/fixture.h"

#include "common/base/text.h"

namespace vkr::test {

std::string message_with(std::initializer_list<const char*> parts) {
#ifdef _WIN32
  constexpr const char* kWithinALine = ".*";  // GoogleTest has no brackets there.
#else
  constexpr const char* kWithinALine = "[^\n]*";
#endif
  std::string pattern = "vkremote: ";
  for (const char* part : parts) pattern += concat(kWithinALine, part);
  return concat(pattern, kWithinALine, "\n");
}

const Gpu& GpuTest::gpu() { return gpu_ ? *gpu_ : gpu_.emplace(); }

bool GpuTest::open(GpuOptions options) {
  if (!options.instance) options.instance = std::make_shared<Instance>();
  VkPhysicalDevice physical = options.instance->physical_devices().at(options.physical_index);
  for (const char* extension : options.extensions) {
    // Lavapipe has all that the tests ask for, so there a missing extension is a failure.
    const bool lavapipe = !configuration().swiftshader && configuration().radv.empty();
    if (!lavapipe && !has_extension(physical, extension)) return false;
  }
  gpu_.emplace(options);
  return true;
}

Stats GpuTest::traffic_of(const std::function<void()>& work) {
  const auto reading = [this] {
    VK_CHECK(vkDeviceWaitIdle(gpu()));
    return read_stats(folder_.file("stats.json"));
  };
  const Stats before = reading();
  work();
  return stats_between(before, reading());
}

std::string GpuTest::messages_of(const std::function<void()>& work) {
  const CapturedStderr captured;
  work();
  vkDeviceWaitIdle(gpu());
  return captured.text();
}

void GpuTest::expect_refusal(const char* call, const char* rule,
                             const std::function<void()>& work) {
  EXPECT_THAT(messages_of(work), testing::MatchesRegex(message_with({call, rule})));
  EXPECT_EQ(vkDeviceWaitIdle(gpu()), VK_SUCCESS);
}

void GpuTest::expect_session_end(const char* call, const std::function<void()>& work) {
  allow_device_loss();
  const Gpu bystander;
  const size_t seen = shared_server_errors().size();

  EXPECT_THAT(messages_of(work), testing::ContainsRegex(concat("vkremote: .*", call)));

  EXPECT_EQ(vkDeviceWaitIdle(gpu()), VK_ERROR_DEVICE_LOST);
  EXPECT_TRUE(
      eventually([&] { return shared_server_errors().find(call, seen) != std::string::npos; }));
  EXPECT_EQ(vkDeviceWaitIdle(bystander), VK_SUCCESS);
}

void GpuTest::while_pending(VkCommandBuffer commands, const std::function<void()>& work) {
  const auto gate = gpu().timeline();
  const auto fence = gpu().fence();
  submit(gpu().queue(), {.commands = commands, .wait = gate, .wait_value = 1, .fence = fence});
  work();
  gpu().signal(gate, 1);
  gpu().wait(fence);
}

GpuOptions GpuTest::sibling(GpuOptions options) {
  options.instance = gpu().instance();
  return options;
}

void GpuTest::TearDown() {
  if (gpu_ && !loss_allowed_) {
    EXPECT_EQ(vkDeviceWaitIdle(*gpu_), VK_SUCCESS);
  }
  gpu_.reset();
}

}  // namespace vkr::test
