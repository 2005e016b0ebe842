// A session can hurt only itself.

#include <list>
#include <thread>

#include "tests/link/raw_session.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::Not;

// The log of a server whose worker has loaded tests/programs/sandbox_probe.cpp. The lab's files are
// open to all and in the driver's own folder, so only the sandbox can stand in the way.
std::string probe_log(const std::string& sandbox) {
  const Lab lab;
  fs::copy(test_file("libsandbox_probe.so"), lab.file("probe.so"));
  write_file(
      lab.file("probe.json"),
      R"({"file_format_version": "1.0.0", "ICD": {"library_path": "./probe.so", "api_version": "1.3.0"}})");
  fs::create_directories(lab.file("cache/bob"));
  write_file(lab.file("cache/bob/shader"), "");
  fs::permissions(lab.file(""), fs::perms::all);
  for (const auto& entry : fs::recursive_directory_iterator(lab.file("")))
    fs::permissions(entry, fs::perms::all);

  Server server(lab.server_arguments({"--sandbox", sandbox, "--cache-folder", lab.file("cache")}),
                merged(using_drivers(lab.file("probe.json")),
                       {{"PROBE_FOLDER", lab.file("")}, {"XDG_CACHE_HOME", lab.file("cache")}}));
  server.process().wait_for_line(" done");
  return server.log();
}

TEST(Sandbox, WorkerReachesNoSecretNoNetworkAndNoOtherProcess) {
  const std::string confined = probe_log("on");
  if (confined.find("this kernel offers no") != std::string::npos) GTEST_SKIP() << confined;
  const std::string free = probe_log("off");
  for (const char* attempt : {"key", "tokens", "new file", "other cache", "signal to the front",
                              "outliving the front", "IPv4 socket", "local socket", "fork"}) {
    EXPECT_THAT(confined, HasSubstr(concat("probe ", attempt, ": denied")));
    EXPECT_THAT(free, HasSubstr(concat("probe ", attempt, ": allowed")));
  }
  // These depend on the machine where there is no sandbox.
  for (const char* attempt : {"front's memory", "IPv6 socket", "capabilities", "new privileges"}) {
    EXPECT_THAT(confined, HasSubstr(concat("probe ", attempt, ": denied")));
  }
  EXPECT_THAT(confined, HasSubstr("probe certificate: allowed"));
  EXPECT_THAT(confined, HasSubstr("probe own cache: allowed"));
  EXPECT_THAT(confined, Not(HasSubstr("\x1b")));
}

TEST(Isolation, CrashOfTheDriverSparesTheNeighbour) {
  const Server server;
  const CapturedStderr errors;
  CheckedWork neighbour(using_server(server.address())), culprit(using_server(server.address()));
  std::jthread working([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) ASSERT_NO_THROW(neighbour.round());
  });

  // With no pipeline bound, lavapipe follows a null pointer.
  culprit.gpu().submit(
      culprit.gpu().recorded([](auto commands) { vkCmdDispatch(commands, 1, 1, 1); }));

  EXPECT_TRUE(culprit.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("was killed by SIGSEGV"));
  working = {};
  neighbour.round();
}

TEST(Isolation, StuckWorkerIsEndedAndAnIdleOneIsNot) {
  const Server server({"--stuck-time", "2s"});
  const CapturedStderr errors;
  CheckedWork idle(using_server(server.address())), stuck(using_server(server.address()));

  kill(worker_of(server, 2), SIGSTOP);

  EXPECT_TRUE(stuck.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("stuck_time"));
  idle.round();
}

TEST(Isolation, SixtyFourSessionsAtOnceGiveRightResults) {
  const Server server;
  std::list<CheckedWork> sessions;
  for (int i = 0; i < 64; ++i) sessions.emplace_back(using_server(server.address()));
  std::vector<std::jthread> threads;
  threads.reserve(sessions.size());
  for (CheckedWork& work : sessions) {
    threads.emplace_back([&work] {
      for (int round = 0; round < 20; ++round) ASSERT_NO_THROW(work.round());
    });
  }
}

void expect_baseline_after(int sessions) {
  Server server;
  const pid_t front = server.process().pid();
  const auto descriptors = [front] {
    return std::distance(fs::directory_iterator(concat("/proc/", front, "/fd")), {});
  };
  const auto idle_descriptors = descriptors();
  const size_t idle_memory = process_memory(front, "RssAnon");
  const TemporaryFolder folder;

  for (int i = 0; i < sessions / 2; ++i) {
    Process killed({test_file("compute_client"), "1", "1", folder.file("never")},
                   using_server(server.address()));
    CheckedWork(using_server(server.address()), kMebibyte / sizeof(uint32_t)).round();
    killed.wait_for_line("running");
    killed.signal(SIGKILL);
  }

  EXPECT_TRUE(eventually([&] { return descendants(front).size() == 1; }));
  EXPECT_TRUE(eventually([&] { return descriptors() <= idle_descriptors; })) << descriptors();
  if (kSanitized) return;
  // The front keeps a few transfer buffers.
  EXPECT_TRUE(
      eventually([&] { return process_memory(front, "RssAnon") < idle_memory + 8 * kMebibyte; }));
  testing::Test::RecordProperty("memory_growth",
                                concat(process_memory(front, "RssAnon") - idle_memory));
}

TEST(Isolation, ServerIsBackAtItsBaselineAfterSessionsHalfOfThemKilled) {
  expect_baseline_after(20);
}

// Takes minutes. docs/security.md has the command.
TEST(Isolation, DISABLED_ServerIsBackAtItsBaselineAfterAThousandSessions) {
  expect_baseline_after(1000);
}

TEST(Limits, BadEnvelopeEndsItsSessionWithTheRuleThatItBroke) {
  const Environment client = using_server(shared_server().address());
  int count = 0;
  const auto failure_after = [&](const SliceBuffer& envelope) {
    RawSession session(client, concat("limits ", ++count), kSomeSecret);
    session.send_envelope(envelope);
    return session.failure();
  };
  const auto holding = [](const std::string& message) {
    pb::Envelope envelope;
    envelope.add_messages(message);
    return SliceBuffer(envelope);
  };
  EXPECT_THAT(failure_after(SliceBuffer("\x1a\xff\xff\xff\xff\x7f")),
              HasSubstr("over the limit of 16777216"));
  EXPECT_THAT(failure_after(holding(std::string(17 * kMebibyte, 'x'))),
              HasSubstr("larger than max"));
  EXPECT_THAT(failure_after(SliceBuffer("\x1a\x05")), HasSubstr("malformed"));
  EXPECT_THAT(failure_after(holding("\xff")), HasSubstr("must be a Hello"));
  EXPECT_THAT(failure_after(holding(hello(std::string(100'000, 'x')).SerializeAsString())),
              HasSubstr("over the limit of 65536"));
  CheckedWork(client).round();
}

TEST(Limits, MalformedMessageAfterTheHelloEndsItsSession) {
  RawSession session(using_server(shared_server().address()), "malformed", kSomeSecret);
  session.send(hello().SerializeAsString());
  session.send("\xff\xff");
  EXPECT_THAT(session.failure(), HasSubstr("malformed"));
}

}  // namespace
}  // namespace vkr::test
