// Sessions on links that break, stall or fall silent.

#include <csignal>
#include <future>

#include "tests/link/faulty_link.h"
#include "tests/service/lab.h"

namespace vkr::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using Mode = FaultyLink::Mode;

TEST(Resume, ThousandCutsLoseAndRepeatNothing) {
  constexpr uint32_t kWords = 4096;
  const Server server;
  FaultyLink link(server.address());
  CheckedWork work(using_server(link.address()), kWords);
  // Each dispatch adds 1, so one that is lost or run twice shows in the sum.
  const Buffer counter(work.gpu(), sizeof(uint32_t));
  const Kernel kernel(work.gpu(), counter, counter);

  link.cut_at_random(1, 4 * kWords * sizeof(uint32_t));
  for (uint32_t round = 1; link.cuts(false) + link.cuts(true) < 1000; ++round) {
    work.round();
    work.gpu().run([&](auto commands) { kernel.dispatch(commands, {1, 1, 1}); });
    ASSERT_EQ(counter[0], round);
  }
  EXPECT_GT(link.cuts(false), 400);
  EXPECT_GT(link.cuts(true), 400);
}

TEST(Resume, TransfersLargerThanTheWindowSurviveCutsUnderTls) {
  const Lab lab;
  const Server server(lab.server_arguments());
  FaultyLink link(server.address());
  CheckedWork work(lab.user("alice", link.address()), 48 * kMebibyte / sizeof(uint32_t));

  link.cut_at_random(2, 12 * kMebibyte);
  while (link.cuts(false) == 0 || link.cuts(true) == 0) ASSERT_NO_THROW(work.round());
}

TEST(Resume, OutageWithinTheWindowOnlyDelays) {
  const Server server;
  FaultyLink link(server.address());
  CheckedWork work(using_server(link.address()));

  link.set(Mode::kDown);
  auto round = std::async(std::launch::async, [&] { work.round(); });
  EXPECT_EQ(round.wait_for(500ms), std::future_status::timeout);
  link.set(Mode::kWorking);
  EXPECT_NO_THROW(round.get());
}

TEST(Resume, OutagePastTheWindowLosesTheDeviceAndFreesTheWorker) {
  Server server({"--resume-window", "300ms"});
  FaultyLink link(server.address());
  const CapturedStderr errors;
  CheckedWork work(using_server(link.address()));

  link.set(Mode::kDown);

  EXPECT_TRUE(work.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("did not come back"));
  server.process().wait_for_line("the client did not come back in time");
  EXPECT_TRUE(eventually([&] { return kill(worker_of(server, 1), 0) != 0; }));
}

TEST(Resume, SilentLinkLosesTheDeviceWhileAnIdleOneIsKeptAlive) {
  const Server server({"--resume-window", "4s"});
  FaultyLink silent(server.address()), healthy(server.address());
  const CapturedStderr errors;
  CheckedWork idle(using_server(healthy.address())), work(using_server(silent.address()));
  idle.round();
  healthy.start_recording();

  silent.set(Mode::kSilent);

  EXPECT_TRUE(work.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("lost the connection"));
  EXPECT_NE(healthy.recording(), "") << "no ping was sent";
  idle.round();
  EXPECT_EQ(healthy.connections(), 1);
}

TEST(Resume, StalledReaderCostsBoundedMemoryAndDelaysNobodyElse) {
  Server server;
  FaultyLink link(server.address());
  CheckedWork slow(using_server(link.address())), neighbour(using_server(server.address()));
  const Buffer readback(slow.gpu(), 128 * kMebibyte);

  link.set(Mode::kDownstreamStalled);
  auto reading = std::async(std::launch::async, [&] {
    slow.gpu().run(
        [&](auto commands) { vkCmdFillBuffer(commands, readback, 0, VK_WHOLE_SIZE, 0x01020304); });
  });
  while (process_memory(worker_of(server, 1), "VmRSS") < readback.size()) neighbour.round();
  EXPECT_EQ(reading.wait_for(500ms), std::future_status::timeout);
  neighbour.round();
  EXPECT_LT(process_memory(server.process().pid(), "RssAnon"),
            (kSanitized ? 1024 : 64) * kMebibyte);

  link.set(Mode::kWorking);
  reading.get();
  EXPECT_EQ(std::ranges::count(readback.words(), 0x01020304), readback.words().size());
}

}  // namespace
}  // namespace vkr::test
