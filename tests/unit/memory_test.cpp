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
      mirror.send_all_changes(tracker, true,
                              {[&](Bytes delta) { apply_changes(server.bytes(), delta); }});
      if (round % 15 == 0) {
        ASSERT_EQ(std::memcmp(mapped, server.current.data(), kSize), 0) << round;
      }
    }
  }
}

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kHost =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
constexpr VkMemoryPropertyFlags kCached = kHost | VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

TEST(MemoryTypes, ATypeThatIsLocalAndVisibleGainsTwoHalvesInTheSpecificationsOrder) {
  const VkPhysicalDeviceMemoryProperties card{3,
                                              {{kLocal, 0}, {kCached, 1}, {kLocal | kHost, 0}},
                                              2,
                                              {{100, VK_MEMORY_HEAP_DEVICE_LOCAL_BIT}, {200, 0}}};
  const client::MemoryTypes types(card, true);
  std::vector<std::tuple<VkMemoryPropertyFlags, uint32_t, uint32_t>> offered;
  for (uint32_t i = 0; i < types.properties().memoryTypeCount; ++i) {
    const VkMemoryType& type = types.properties().memoryTypes[i];
    offered.emplace_back(type.propertyFlags, type.heapIndex, types.server_type(i));
  }
  EXPECT_THAT(offered, testing::ElementsAre(std::tuple(kLocal, 0, 0), std::tuple(kHost, 2, 2),
                                            std::tuple(kCached, 1, 1), std::tuple(kLocal, 0, 2),
                                            std::tuple(kLocal | kHost, 3, 2)));
  EXPECT_EQ(types.properties().memoryHeaps[2].flags, 0U);
  EXPECT_EQ(types.client_bits(0b100), 0b11010U);
}

}  // namespace
}  // namespace vkr
