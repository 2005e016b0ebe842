// What a program's second start has to upload.

#include <filesystem>
#include <fstream>
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

// Uploads assets through one staging buffer, and checks each on the device.
struct Start {
  std::vector<uint64_t> seeds;
  size_t asset_bytes = 8 * kMebibyte;
  size_t offset = 0;  // In the staging buffer.
  std::function<void()> once_connected = [] {};

  // The bytes sent, over the bytes of the assets.
  double share_sent(const Environment& client) const {
    const TemporaryFolder folder;
    const ScopedEnvironment environment(merged(client, {{"VKREMOTE_STATS", folder.file("stats")}}));
    const Gpu gpu;
    once_connected();
    const Buffer staging(gpu, asset_bytes + offset, kCopyUsage);
    const Buffer result(gpu, staging.size(), kCopyUsage);
    for (const uint64_t seed : seeds) {
      fill_with_noise(staging.words().subspan(offset / sizeof(uint32_t)), seed);
      gpu.run([&](auto commands) { copy_buffer(commands, staging, result); });
      EXPECT_TRUE(result.content() == staging.content()) << "asset " << seed << " is wrong";
    }
    VK_CHECK(vkDeviceWaitIdle(gpu));
    return static_cast<double>(read_stats(folder.file("stats")).bytes_sent) /
           static_cast<double>(seeds.size() * asset_bytes);
  }
};

TEST(ContentCache, SecondStartSendsAlmostNothingInAnyOrderAndAtAnyOffset) {
  const Server server;
  const Environment client = using_server(server.address());
  EXPECT_GT((Start{{1, 2}}.share_sent(client)), 1);

  EXPECT_LT((Start{{1, 2}}.share_sent(client)), 0.01);
  EXPECT_LT((Start{{2, 1}}.share_sent(client)), 0.01);
  EXPECT_LT((Start{.seeds = {1, 2}, .offset = 100'004}.share_sent(client)), 0.1);
  EXPECT_GT(Start{{3}}.share_sent(client), 1);
}

TEST(ContentCache, EitherSideCanTurnItOff) {
  const Server with, without({"--content-cache", "0"});
  for (int start = 0; start < 2; ++start) {
    EXPECT_GT(Start{{1}}.share_sent(using_server(without.address())), 0.99);
    EXPECT_GT(Start{{1}}.share_sent(
                  merged(using_server(with.address()), {{"VKREMOTE_DISABLE", "content_cache"}})),
              0.99);
  }
}

TEST(ContentCache, UsersShareNothingAndTheOneWhoWasAwayLongestMakesRoom) {
  const Lab lab;
  const Server server(
      lab.server_arguments({"--content-cache", "64MiB", "--user-content-cache", "32MiB"}));
  const auto share_of = [&](const char* user) {
    return Start{{1}}.share_sent(lab.user(user, server.address()));
  };
  EXPECT_GT(share_of("alice"), 1);
  EXPECT_GT(share_of("bob"), 1);
  EXPECT_LT(share_of("alice"), 0.01);

  EXPECT_GT(share_of("root"), 1);

  EXPECT_LT(share_of("alice"), 0.01);
  EXPECT_GT(share_of("bob"), 1);
}

TEST(ContentCache, FullCacheDropsWhatIsOldestButNothingThatASessionCountsOn) {
  const Server server({"--user-content-cache", "16MiB"});
  const Environment client = using_server(server.address());
  Start{{1}}.share_sent(client);

  const Start held{.seeds = {1}, .once_connected = [&] { Start{{2, 3}}.share_sent(client); }};
  EXPECT_LT(held.share_sent(client), 0.01);

  for (uint64_t seed = 4; seed < 10; ++seed) Start{{seed}}.share_sent(client);
  EXPECT_GT(Start{{1}}.share_sent(client), 0.9);
}

// Each upload goes to a new server, which has only what the folder holds.
class DiskCache : public testing::Test {
 protected:
  double share_sent(const std::vector<uint64_t>& seeds, const char* user = "alice") const {
    const Server server(
        lab.server_arguments({"--cache-folder", folder.path(), "--user-disk-cache", "32MiB"}));
    return Start{seeds}.share_sent(lab.user(user, server.address()));
  }

  std::filesystem::path file() const {
    return *std::filesystem::directory_iterator(folder.file(".content"));
  }

  const Lab lab;
  TemporaryFolder folder;
};

TEST_F(DiskCache, OutlivesTheServerForItsOwnUserOnly) {
  EXPECT_GT(share_sent({1, 2}), 1);
  EXPECT_LT(share_sent({2, 1}), 0.01);
  EXPECT_GT(share_sent({1}, "bob"), 1);
}

TEST_F(DiskCache, StaysWithinItsQuotaAndDropsTheOldest) {
  for (const uint64_t seed : {1, 3, 5}) share_sent({seed, seed + 1});
  EXPECT_LE(file_size(file()), 32 * kMebibyte);
  EXPECT_LT(share_sent({6}), 0.01);
  EXPECT_GT(share_sent({1}), 0.9);
}

TEST_F(DiskCache, DamageIsAMissAndNeverWrongData) {
  share_sent({1, 2});
  std::fstream damaged(file(), std::ios::in | std::ios::out | std::ios::binary);
  for (int i = 1; i < 16; ++i) damaged.seekp(std::streamoff{i} << 20) << "damage" << std::flush;
  EXPECT_THAT(share_sent({1, 2}), testing::AllOf(testing::Gt(0.02), testing::Lt(1.1)));
  EXPECT_LT(share_sent({1, 2}), 0.01);

  damaged.seekp(8) << std::string(20'000, '\x7f') << std::flush;
  EXPECT_GT(share_sent({1}), 0.9);
  resize_file(file(), 5 * kMebibyte);
  EXPECT_GT(share_sent({1}), 0.9);
}

TEST(ContentCache, LargeShaderIsSentOnce) {
  const Server server;
  // A module with nothing in it but a long string.
  std::vector<uint32_t> code{
      0x07230203, 0x10000,           0, 2, 0, 2 << 16 | 17, 1, 2 << 16 | 17, 5, 3 << 16 | 14, 0,
      1,          60'003U << 16 | 7, 1};
  code.resize(code.size() + 60'000, 0x61616161);
  code.push_back(0);
  const auto bytes_sent = [&] {
    const TemporaryFolder folder;
    const ScopedEnvironment environment(
        merged(using_server(server.address()),
               {{"VKREMOTE_STATS", folder.file("stats")}, {"VKREMOTE_DISABLE", "compression"}}));
    const Gpu gpu;
    gpu.create(vkCreateShaderModule, vkDestroyShaderModule,
               {.codeSize = 4 * code.size(), .pCode = code.data()});
    VK_CHECK(vkDeviceWaitIdle(gpu));
    return read_stats(folder.file("stats")).bytes_sent;
  };

  EXPECT_GT(bytes_sent(), 4 * code.size());
  EXPECT_LT(bytes_sent(), 10'000);
}

}  // namespace
}  // namespace vkr::test
