#include <gmock/gmock.h>

#include <random>

#include "client_icd/memory/memory_types.h"
#include "client_icd/memory/mirror.h"
#include "common/wire/limits.h"

namespace vkr {
namespace {

// One side's copy of an allocation.
struct Side {
  explicit Side(size_t size) : current(size), baseline(size) {}

  TrackedBytes bytes() { return {current.data(), baseline.data(), current.size()}; }

  std::vector<std::string> take_changes(size_t limit) {
    std::vector<std::string> deltas;
    for (Range rest{0, current.size()}; !rest.empty();) {
      Writer delta;
      rest.begin = find_changes(bytes(), rest, delta, limit);
      if (delta.size() > 0) deltas.emplace_back(text_of(delta.view()));
    }
    return deltas;
  }

  void apply(const std::vector<std::string>& deltas) {
    for (const std::string& delta : deltas) apply_changes(bytes(), bytes_of(delta));
  }

  std::vector<uint8_t> current;
  std::vector<uint8_t> baseline;
};

TEST(Delta, ChangesThatCrossKeepEveryByteOfBothSides) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    const size_t size = 1 + random() % 20'000;
    const size_t run = 1 + random() % 200;
    Side host(size);
    Side device(size);
    std::vector<uint8_t> expected(size);
    for (int exchange = 0; exchange < 3; ++exchange) {
      for (size_t start = random() % size, i = start; i < std::min(size, start + 9000); ++i) {
        Side& owner = i / run % 2 == 0 ? host : device;
        expected[i] = owner.current[i] = static_cast<uint8_t>(random() % (2 + round));
      }
      const auto up = host.take_changes(1 + random() % 5000);
      const auto down = device.take_changes(1 + random() % 5000);
      device.apply(up);
      host.apply(down);
      ASSERT_EQ(host.current, expected);
      ASSERT_EQ(device.current, expected);
      ASSERT_TRUE(host.take_changes(4096).empty() && device.take_changes(4096).empty());
    }
  }
}

TEST(Delta, AByteThatIsNotYetSentSurvivesItsNeighboursChange) {
  Side host(256);
  Side device(256);
  std::fill(device.current.begin(), device.current.end(), 9);
  device.current[100] = 0;
  host.current[100] = 5;
  host.apply(device.take_changes(4096));
  EXPECT_EQ(host.current[99], 9);
  EXPECT_EQ(host.current[100], 5);
  EXPECT_EQ(host.current[101], 9);
}

TEST(Delta, ASpanOutsideTheAllocationIsRefused) {
  Side side(64);
  for (const uint64_t offset : {uint64_t{61}, uint64_t{65}, UINT64_MAX - 1}) {
    Writer delta;
    delta.write(offset, uint32_t{4}, uint32_t{0x01010101});
    EXPECT_THROW(apply_changes(side.bytes(), delta.view()), ProtocolError) << offset;
  }
}

TEST(Mirror, FindsWritesToFreshBusyAndProtectedPages) {
  constexpr size_t kSize = size_t{4} << 20;
  for (const bool tracking : {true, false}) {
    PageTracker tracker(tracking);
    client::Mirror mirror(1, kSize);
    uint8_t* mapped = mirror.map({0, kSize}, nullptr, tracker);
    Side server(kSize);
    std::mt19937 random(2);
    for (int round = 0; round < 120; ++round) {
      // The pauses are long enough for quiet pages to be protected.
      for (int i = 0; round % 15 == 0 && i < 300; ++i) ++mapped[random() % kSize];
      ++mapped[12345];
      mirror.find_written(true);
      std::vector<PageTracker::Stretch> quiet;
      mirror.add_quiet_pages(quiet);
      std::ignore = tracker.protect(quiet);
      mirror.send_written({[&](Bytes delta) { apply_changes(server.bytes(), delta); }});
      if (round % 15 == 0) {
        ASSERT_EQ(std::memcmp(mapped, server.current.data(), kSize), 0) << round;
      }
    }
  }
}

TEST(Mirror, WrongPredictionIsPutRightAndALaterHostWriteStays) {
  PageTracker tracker(false);
  client::Mirror mirror(1, 4);
  uint8_t* mapped = mirror.map({0, 4}, nullptr, tracker);
  using Prediction = client::Mirror::Prediction;
  const auto prediction = std::make_shared<Prediction>(Prediction{1, {5, 6}});
  mirror.show(prediction);
  mapped[1] = 9;

  Writer truth;
  truth.write(uint64_t{0}, uint32_t{4}, uint8_t{1}, uint8_t{5}, uint8_t{7}, uint8_t{0});
  mirror.take_memory_change(truth.view());
  EXPECT_THAT(std::span(mapped, 4), testing::ElementsAre(1, 9, 6, 0));
  mirror.settle(prediction);
  EXPECT_THAT(std::span(mapped, 4), testing::ElementsAre(1, 9, 7, 0));
}

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kHost =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
constexpr VkMemoryPropertyFlags kCached = kHost | VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

// Each type's flags, heap and backing.
auto layout_of(const client::MemoryTypes& types) {
  std::vector<std::tuple<VkMemoryPropertyFlags, uint32_t, uint32_t>> offered;
  for (uint32_t i = 0; i < types.properties().memoryTypeCount; ++i) {
    const VkMemoryType& type = types.properties().memoryTypes[i];
    offered.emplace_back(type.propertyFlags, type.heapIndex, types.server_type(i));
  }
  return offered;
}

using testing::ElementsAre;
using Type = std::tuple<VkMemoryPropertyFlags, uint32_t, uint32_t>;
constexpr VkMemoryHeap kVideoHeap{8ULL << 30, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT};

TEST(MemoryTypes, ACardKeepsItsLayoutAndItsUncachedHostMemoryIsBackedByCached) {
  const client::MemoryTypes types(
      {4, {{kLocal, 0}, {kHost, 1}, {kLocal | kHost, 0}, {kCached, 1}}, 2, {kVideoHeap, {200, 0}}},
      true);

  EXPECT_THAT(layout_of(types), ElementsAre(Type(kLocal, 0, 0), Type(kHost, 1, 3),
                                            Type(kLocal | kHost, 0, 2), Type(kCached, 1, 3)));
  EXPECT_EQ(types.properties().memoryHeaps[0].size, kVideoHeap.size);
  EXPECT_EQ(types.client_bits(0b1000), 0b1010U);
}

TEST(MemoryTypes, CoherentMemoryIsNeverBackedByMemoryThatIsNot) {
  constexpr VkMemoryPropertyFlags kIncoherent = kCached & ~VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  const client::MemoryTypes types(
      {3, {{kLocal, 0}, {kHost, 1}, {kIncoherent, 1}}, 2, {kVideoHeap, {200, 0}}}, true);

  EXPECT_THAT(layout_of(types),
              ElementsAre(Type(kLocal, 0, 0), Type(kHost, 1, 1), Type(kIncoherent, 1, 2)));
}

TEST(MemoryTypes, UnifiedMemoryGainsTheTypesOfACardAndEachHeapCountsItsOwnUsage) {
  client::MemoryTypes types({1, {{kLocal | kCached, 0}}, 1, {kVideoHeap}}, true);
  EXPECT_THAT(layout_of(types),
              ElementsAre(Type(kLocal, 0, 0), Type(kCached, 1, 0), Type(kLocal | kCached, 0, 0)));

  types.count_usage(1, 100);
  VkPhysicalDeviceMemoryBudgetPropertiesEXT budget{};
  types.translate_budget({.heapBudget = {5000}, .heapUsage = {4000}}, budget);

  EXPECT_THAT(std::span(budget.heapUsage, 2), ElementsAre(0, 100));
  EXPECT_THAT(std::span(budget.heapBudget, 2), ElementsAre(1000, 1100));
}

}  // namespace
}  // namespace vkr
