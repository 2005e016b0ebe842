#include "tests/end_to_end/fixture.h"

namespace vkr::test {

const Gpu& GpuTest::gpu() { return gpu_ ? *gpu_ : gpu_.emplace(); }

bool GpuTest::open(GpuOptions options) {
  if (!options.instance) options.instance = std::make_shared<Instance>();
  VkPhysicalDevice physical = options.instance->physical_devices().at(options.physical_index);
  for (const char* extension : options.extensions) {
    // Lavapipe has all that the tests ask for, so there a missing extension is a failure.
    if (configuration().swiftshader && !has_extension(physical, extension)) return false;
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

void GpuTest::TearDown() {
  if (gpu_ && !loss_allowed_) {
    EXPECT_EQ(vkDeviceWaitIdle(*gpu_), VK_SUCCESS);
  }
  gpu_.reset();
}

}  // namespace vkr::test
