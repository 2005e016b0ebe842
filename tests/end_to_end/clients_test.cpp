// Whole programs and servers that start, run side by side and die.

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <future>

#include "common/base/text.h"
#include "generated/linked_libraries.h"
#include "tests/end_to_end/fixture.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;
using Clients = GpuTest;

constexpr size_t kMebibyte = 1 << 20;

std::vector<std::string> compute_client(int seed, size_t mebibytes, const std::string& stop_file) {
  return {test_file("compute_client"), std::to_string(seed), std::to_string(mebibytes), stop_file};
}

// An address at which a server was listening a moment ago.
std::string dead_address() { return Server().address(); }

std::string maps_of(pid_t pid) { return read_file(concat("/proc/", pid, "/maps")); }

TEST_F(Clients, EightRunAtOnceAndKillingOneLeavesNothingBehind) {
  Server server;
  const pid_t front = server.process().pid();
  const TemporaryFolder folder;
  std::vector<std::unique_ptr<Process>> clients(8);
  for (int i = 0; i < 8; ++i) {
    clients[i] = std::make_unique<Process>(compute_client(i, i == 0 ? 256 : 1, folder.file("stop")),
                                           using_server(server.address()));
  }
  for (const auto& client : clients) client->wait_for_line("running");
  const auto workers = descendants(front);
  EXPECT_GE(workers.size(), 8);
  const auto large = std::find_if(workers.begin(), workers.end(), [](pid_t worker) {
    return process_memory(worker, "VmRSS") > 256 * kMebibyte;
  });
  ASSERT_NE(large, workers.end());

  clients[0]->signal(SIGKILL);

  EXPECT_TRUE(eventually([&] { return kill(*large, 0) != 0; }));
  write_file(folder.file("stop"), "");
  for (int i = 1; i < 8; ++i) EXPECT_EQ(clients[i]->wait(), 0) << clients[i]->errors();
  // One warm worker may wait for the next client.
  EXPECT_TRUE(eventually([&] { return descendants(front).size() <= 1; }));
  EXPECT_LT(process_memory(front, "RssAnon"), 128 * kMebibyte);
}

TEST_F(Clients, OnlyTheWorkerLoadsTheGpuDriver) {
  Server server;
  const TemporaryFolder folder;
  Process client(compute_client(1, 1, folder.file("stop")), using_server(server.address()));
  client.wait_for_line("running");

  EXPECT_THAT(maps_of(client.pid()), HasSubstr("vkremote_icd"));
  EXPECT_THAT(maps_of(client.pid()), Not(HasSubstr("libvulkan_lvp")));
  EXPECT_THAT(maps_of(server.process().pid()), Not(HasSubstr("libvulkan_lvp")));
  std::string workers;
  for (pid_t worker : descendants(server.process().pid())) workers += maps_of(worker);
  EXPECT_THAT(workers, HasSubstr("libvulkan_lvp"));
}

TEST_F(Clients, ProgramCleansUpAndExitsAfterItsServerIsKilled) {
  Server server;
  const TemporaryFolder folder;
  Process client(compute_client(1, 1, folder.file("stop")), using_server(server.address()));
  client.wait_for_line("running");
  const auto workers = descendants(server.process().pid());

  server.process().signal(SIGKILL);

  EXPECT_EQ(client.wait(), 1);
  EXPECT_THAT(client.errors(), HasSubstr(concat("returned ", int{VK_ERROR_DEVICE_LOST})));
  EXPECT_THAT(client.errors(), ContainsRegex("vkremote: .*" + server.address()));
  for (pid_t worker : workers) {
    EXPECT_TRUE(eventually([&] { return process_memory(worker, "VmRSS") == 0; }));
  }
}

TEST_F(Clients, EveryBlockedWaitEndsWhenTheWorkerIsKilled) {
  Server server;
  const ScopedEnvironment environment(using_server(server.address()));
  allow_device_loss();
  const auto gate = gpu().timeline();
  const auto fence = gpu().fence();
  submit(gpu().queue(), {.wait = gate, .wait_value = 1, .fence = fence});
  const auto start = [](auto wait) { return std::async(std::launch::async, wait); };
  std::array waits{
      start([&] { return vkWaitForFences(gpu(), 1, fence.address(), VK_TRUE, kTimeout); }),
      start([&] { return gpu().wait(gate, 1); }),
      start([&] { return vkQueueWaitIdle(gpu().queue()); })};

  for (pid_t worker : descendants(server.process().pid())) kill(worker, SIGKILL);

  for (auto& wait : waits) EXPECT_EQ(wait.get(), VK_ERROR_DEVICE_LOST);
  EXPECT_EQ(vkGetFenceStatus(gpu(), fence), VK_ERROR_DEVICE_LOST);
}

TEST_F(Clients, NoServerFailsInstanceCreationWithOneLine) {
  const std::string address = dead_address();
  const ScopedEnvironment environment(using_server(address));
  const auto info = typed<VkInstanceCreateInfo>();
  VkInstance instance = VK_NULL_HANDLE;
  const CapturedStderr captured;

  EXPECT_THAT(vkCreateInstance(&info, nullptr, &instance),
              testing::AnyOf(VK_ERROR_INCOMPATIBLE_DRIVER, VK_ERROR_INITIALIZATION_FAILED));

  EXPECT_THAT(captured.text(), testing::MatchesRegex("vkremote: [^\n]*" + address + "[^\n]*\n"));
}

TEST_F(Clients, NoServerLeavesTheMachinesOtherDriverWorking) {
  const TemporaryFolder folder;
  write_file(folder.file("stop"), "");
  const Environment dead = using_server(dead_address());

  for (const std::string& drivers :
       {icd_manifest() + ":" + driver_manifest(), driver_manifest() + ":" + icd_manifest()}) {
    Process client(compute_client(1, 1, folder.file("stop")), merged(dead, using_drivers(drivers)));
    EXPECT_EQ(client.wait(), 0) << client.errors();
    EXPECT_THAT(client.output(), HasSubstr("running on llvmpipe"));
  }
}

TEST_F(Clients, WithNoServerNamedAProgramHearsNothingAndLoadsNoGrpc) {
  const TemporaryFolder folder;
  Process client(compute_client(1, 1, folder.file("stop")),
                 merged(using_drivers(icd_manifest() + ":" + driver_manifest()),
                        {{"VKREMOTE_SERVER", std::nullopt},
                         {"VKREMOTE_CONFIG", std::nullopt},
                         {"XDG_CONFIG_HOME", folder.file("none")},
                         {"HOME", folder.file("none")}}));
  client.wait_for_line("running on llvmpipe");

  EXPECT_THAT(maps_of(client.pid()),
              testing::AllOf(HasSubstr("vkremote_icd"), testing::Not(HasSubstr("libgrpc"))));
  EXPECT_THAT(client.errors(), testing::Not(HasSubstr("vkremote")));
}

TEST_F(Clients, ForkedChildSeesDeviceLossAndTheParentGoesOn) {
  const Buffer result(gpu(), 4);

  const pid_t child = fork();
  if (child == 0) {
    alarm(kPatience.count());
    _exit(vkDeviceWaitIdle(gpu()) == VK_ERROR_DEVICE_LOST ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);

  EXPECT_EQ(status, 0);
  result[0] = 1;
  const Kernel kernel(gpu(), result, result);
  gpu().run([&](auto commands) { kernel.dispatch(commands, {.offset = 1}); });
  EXPECT_EQ(result[0], 2);
}

TEST_F(Clients, TrafficTakesNothingFromTheProgramsRandomSequence) {
  if (!kSelfContained) GTEST_SKIP() << "the system's gRPC shares rand() with the program";
  const unsigned seed = getpid();
  srand(seed);
  const int first = rand();
  srand(seed);

  // Long enough for gRPC's estimate of the link to settle, which is when it draws numbers.
  for (int round = 0; round < 50; ++round) {
    VK_CHECK(vkDeviceWaitIdle(gpu()));
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }

  EXPECT_EQ(rand(), first);
}

TEST_F(Clients, VulkaninfoRunsToItsEndAndReportsVulkan14) {
  if (kSanitized) GTEST_SKIP() << "the program lacks the sanitizer's library";
  Process info({"vulkaninfo", "--show-formats"},
               {{"DISPLAY", std::nullopt}, {"WAYLAND_DISPLAY", std::nullopt}});

  EXPECT_EQ(info.wait(), 0) << info.errors();

  const std::string report = info.output();
  for (const char* part : {"apiVersion +=[^\n]* \\(?1\\.4\\.", "deviceName +=[^\n]*remote",
                           "VK_EXT_device_generated_commands", "Format Properties"}) {
    EXPECT_TRUE(testing::Matches(ContainsRegex(part))(report)) << part;
  }
}

}  // namespace
}  // namespace vkr::test
