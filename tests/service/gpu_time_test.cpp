// Who uses the GPU, for how long, and how it is shared.
#include <list>
#include <thread>

#include "tests/service/lab.h"

namespace vkr::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// A session whose one command buffer keeps the GPU busy, for a time that grows with `rows`.
struct Job {
  Job(const Environment& client, uint32_t rows) : work(client) {
    commands = work.gpu().recorded([&](auto recording) {
      kernel.dispatch(recording, {});
      vkCmdDispatch(recording, 65535, rows, 1);
    });
  }
  void run() const { work.gpu().submit_and_wait(commands); }

  CheckedWork work;
  const Buffer word{work.gpu(), sizeof(uint32_t)};
  const Kernel kernel{work.gpu(), word, word};
  VkCommandBuffer commands;
};

TEST(GpuTime, ShowsInTheStatusTheMetricsAndTheLastLogLine) {
  Server server({"--metrics-listen", "127.0.0.1:0", "--user-objects", "1000"});
  const Environment client = using_server(server.address());
  const CheckedWork idle(client);
  {
    const Job job(client, 4);
    ASSERT_TRUE(eventually([&] {
      job.run();
      return status_for(client)["sessions"][1]["gpu_time_ms"] > 200;
    }));
    auto status = status_for(client);
    EXPECT_LT(status["sessions"][0]["gpu_time_ms"], status["sessions"][1]["gpu_time_ms"]);
    EXPECT_EQ(status["sessions"][1]["client_pid"], getpid());
    EXPECT_EQ(status["sessions"][1]["worker_pid"], worker_of(server, 2));
    EXPECT_LT(status["sessions"][0]["objects"], 20);
    EXPECT_EQ(status["quota"]["limits"]["objects"], 1000);
    auto& gpu = status["gpus"][0];
    EXPECT_GT(gpu["used_memory_bytes"], 0);
    EXPECT_EQ(gpu["used_memory_bytes"].get<uint64_t>() + gpu["free_memory_bytes"].get<uint64_t>(),
              gpu["memory_bytes"]);
  }
  EXPECT_THAT(server.process().wait_for_line("totals: "),
              AllOf(HasSubstr("GPU time"), Not(HasSubstr("GPU time 0 ms"))));
  EXPECT_THAT(scrape(server), AllOf(HasSubstr("vkremote_gpu_seconds_total{user=\"anonymous\"} "),
                                    Not(HasSubstr("seconds_total{user=\"anonymous\"} 0\n"))));
}

TEST(GpuTime, ShaderThatNeverEndsIsStuckAndNotIdle) {
  const Server server(
      {"--idle-time", kSanitized ? "10s" : "3s", "--stuck-time", kSanitized ? "15s" : "5s"});
  const CapturedStderr errors;
  const Job endless(using_server(server.address()), 65535);
  EXPECT_ANY_THROW(endless.run());
  EXPECT_THAT(errors.text(), AllOf(HasSubstr("stuck_time"), Not(HasSubstr("idle_time"))));
}

// Without shares, the user with one session of five would get a fifth.
TEST(GpuShare, UserWithOneSessionGetsAboutAsMuchAsOneWithFour) {
  const Lab lab;
  const Server server(lab.server_arguments({"--gpu-share", "50%"}));
  std::list<Job> jobs;
  for (const char* user : {"bob", "alice", "alice", "alice", "alice"})
    jobs.emplace_back(lab.user(user, server.address()), 1).run();

  constexpr int kRuns = 200;
  std::atomic<int> all = 0, bobs = 0;
  std::list<std::jthread> threads;
  for (const Job& job : jobs) {
    threads.emplace_back([&] {
      for (job.run(); ++all <= kRuns; job.run()) bobs += &job == &jobs.front() ? 1 : 0;
    });
  }
  threads.clear();
  RecordProperty("percent", 100 * bobs / kRuns);
  EXPECT_GT(bobs, kRuns * 30 / 100);
  EXPECT_LT(bobs, kRuns * 70 / 100);
}

TEST(GpuShare, LoneUserIsNeverHeldBack) {
  const Server server({"--gpu-share", "1%"});
  const Environment client = using_server(server.address());
  const Job job(client, 4);
  // At 1%, this much GPU time would take longer than any test may wait.
  EXPECT_TRUE(eventually([&] {
    for (int i = 0; i < 4; ++i) job.run();
    return status_for(client)["sessions"][0]["gpu_time_ms"] > 2000;
  }));
}

}  // namespace
}  // namespace vkr::test
