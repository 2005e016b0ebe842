// Limits for each user and for the server.

#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

using testing::Each;
using testing::HasSubstr;
using testing::Le;

// Allocates blocks of 8 MiB until the device says no.
std::vector<Owned<VkDeviceMemory>> exhaust(const Gpu& gpu) {
  const auto info =
      typed<VkMemoryAllocateInfo>({.allocationSize = 8 * kMebibyte,
                                   .memoryTypeIndex = memory_type(gpu, ~0U, Placement::kDevice)});
  std::vector<Owned<VkDeviceMemory>> blocks;
  VkResult result = VK_SUCCESS;
  while (blocks.size() < 100 && result == VK_SUCCESS) {
    VkDeviceMemory memory = VK_NULL_HANDLE;
    result = vkAllocateMemory(gpu, &info, nullptr, &memory);
    if (result == VK_SUCCESS) blocks.emplace_back(gpu, memory, vkFreeMemory);
  }
  EXPECT_EQ(result, VK_ERROR_OUT_OF_DEVICE_MEMORY);
  return blocks;
}

TEST(Quotas, FullServerOrUserIsToldSoUntilASessionEnds) {
  const Lab lab;
  write_file(lab.file("server.toml"),
             "max_sessions = 3\nuser_sessions = 1\n[users.bob]\nsessions = 5\n");
  const Server server(lab.server_arguments({"--config", lab.file("server.toml")}));
  const Environment alice = lab.user("alice", server.address());
  const Environment bob = lab.user("bob", server.address());

  auto first = std::make_unique<CheckedWork>(alice);
  EXPECT_THAT(refusal_under(alice), HasSubstr("alice has reached the quota of sessions"));
  const CheckedWork second(bob), third(bob);
  EXPECT_THAT(refusal_under(bob), HasSubstr("it is full"));
  first.reset();
  EXPECT_EQ(refusal_under(bob), "");
}

TEST(Quotas, FreedMemoryDoesNotWaitForUnrelatedWork) {
  const Server server({"--user-device-memory", "128MiB"});
  const ScopedEnvironment environment(using_server(server.address()));
  const Gpu gpu;
  const auto gate = gpu.timeline();
  submit(gpu.queue(),
         {.commands = gpu.recorded([](VkCommandBuffer) {}), .wait = gate, .wait_value = 1});

  for (int i = 0; i < 20; ++i) EXPECT_NO_THROW(Buffer(gpu, 16 * kMebibyte));

  gpu.signal(gate, 1);
}

TEST(Quotas, DeviceMemoryIsSharedByAUsersSessionsAndTheDeviceStaysUsable) {
  const Lab lab;
  const Server server(
      lab.server_arguments({"--user-device-memory", "68 mb", "--max-device-memory", "100MiB"}));
  CheckedWork alice(lab.user("alice", server.address())),
      again(lab.user("alice", server.address()));
  CheckedWork bob(lab.user("bob", server.address()));
  const auto& heaps = alice.gpu().memory();
  for (uint32_t i = 0; i < heaps.memoryHeapCount; ++i)
    EXPECT_EQ(heaps.memoryHeaps[i].size, 68 * kMebibyte);

  auto blocks = exhaust(alice.gpu());
  EXPECT_EQ(blocks.size(), 8);
  EXPECT_EQ(exhaust(again.gpu()).size(), 0);
  EXPECT_EQ(exhaust(bob.gpu()).size(), 4);
  alice.round();

  blocks.resize(6);
  alice.round();
  bob.round();
  EXPECT_EQ(exhaust(again.gpu()).size(), 2);
}

TEST(Quotas, MemoryBudgetShowsWhatOtherSessionsLeave) {
  const Server server({"--user-device-memory", "68MiB"});
  const CheckedWork greedy(using_server(server.address())), other(using_server(server.address()));
  const auto blocks = exhaust(greedy.gpu());

  auto budget = typed<VkPhysicalDeviceMemoryBudgetPropertiesEXT>();
  auto properties = typed<VkPhysicalDeviceMemoryProperties2>({.pNext = &budget});
  vkGetPhysicalDeviceMemoryProperties2(other.gpu().physical(), &properties);

  EXPECT_GT(budget.heapBudget[0], 3 * kMebibyte);
  EXPECT_THAT(budget.heapBudget, Each(Le(4 * kMebibyte)));
}

TEST(Quotas, TooManyObjectsEndTheSession) {
  const Server server({"--user-objects", "1000"});
  const CapturedStderr errors;
  CheckedWork work(using_server(server.address()));
  std::vector<Owned<VkCommandPool>> pools;
  for (int i = 0; i < 5000; ++i) (void)work.gpu().command_pool();
  pools.reserve(900);
  for (int i = 0; i < 900; ++i) pools.push_back(work.gpu().command_pool());
  work.round();

  try {
    for (int i = 0; i < 200; ++i) pools.push_back(work.gpu().command_pool());
  } catch (const std::runtime_error&) {
    // The news may come before the loop ends.
  }

  EXPECT_TRUE(work.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("quota of 1000 objects"));
}

TEST(Quotas, HostMemoryEndsTheLargestSessionOnly) {
  const int mebibytes = kSanitized ? 800 : 400;  // More than twice an empty worker's.
  const Server server({"--max-host-memory", concat(mebibytes, "MiB")});
  CheckedWork modest(using_server(server.address()));
  const TemporaryFolder folder;
  Process greedy({test_file("compute_client"), "1", concat(mebibytes), folder.file("never")},
                 using_server(server.address()));

  EXPECT_EQ(greedy.wait(), 1);
  EXPECT_THAT(greedy.errors(), HasSubstr(concat("over the quota of ", mebibytes, " MiB")));
  modest.round();
}

TEST(Quotas, IdleSessionIsEnded) {
  Server server({"--idle-time", "4s"});
  const CapturedStderr errors;
  CheckedWork idle(using_server(server.address())), busy(using_server(server.address()));

  EXPECT_TRUE(eventually([&] {
    busy.round();
    return errors.text().find("idle_time") != std::string::npos;
  }));
  EXPECT_TRUE(idle.becomes_lost());
  busy.round();
}

TEST(Quotas, UsersGetTheGpusThatTheyMayUseAndAskFor) {
  const Lab lab;
  write_file(lab.file("server.toml"), "[users.bob]\ngpus = [\"swiftshader\"]\n");
  const Server server(lab.server_arguments({"--config", lab.file("server.toml")}),
                      using_drivers(driver_manifest() + ":" + driver_manifest("swiftshader")));
  const auto asking = [&](const std::string& user, const std::string& gpu) {
    return merged(lab.user(user, server.address()), {{"VKREMOTE_GPU", gpu}});
  };
  const auto only_gpu = [](const Environment& changes) -> std::string {
    const CheckedWork work(changes);
    return work.gpu().instance()->physical_devices().size() == 1
               ? work.gpu().properties().deviceName
               : "several";
  };

  EXPECT_EQ(only_gpu(asking("alice", "")), "several");
  EXPECT_THAT(only_gpu(asking("alice", "LLVMpipe")), HasSubstr("llvmpipe"));
  EXPECT_NE(only_gpu(asking("alice", "0")), only_gpu(asking("alice", "1")));
  EXPECT_THAT(only_gpu(asking("bob", "")), HasSubstr("SwiftShader"));
  EXPECT_THAT(refusal_under(asking("bob", "llvmpipe")),
              HasSubstr("no GPU that you may use matches \"llvmpipe\""));
}

}  // namespace
}  // namespace vkr::test
