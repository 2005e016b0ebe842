// Programs that end, stop or cannot get through. They run in PID namespaces of their own, where
// neither side can tell from the other's process that it has died.
#include <csignal>
#include <list>
#include <thread>

#include "tests/link/faulty_link.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;

Words apart(const Words& command) {
  Words whole{"unshare", "--map-root-user", "--pid", "--kill-child"};
  whole.insert(whole.end(), command.begin(), command.end());
  return whole;
}

class Breaks : public testing::Test {
 protected:
  void SetUp() override {
    if (run_program(apart({"true"})).status != 0) GTEST_SKIP() << "no PID namespace is allowed";
  }

  Words client_with(int mebibytes) const {
    return apart({test_file("compute_client"), "1", concat(mebibytes), folder.file("stop")});
  }

  void leave_disconnected_session(const Environment& client, int mebibytes) const {
    Process killed(client_with(mebibytes), client);
    killed.wait_for_line("running");
    killed.signal(SIGKILL);
    ASSERT_TRUE(eventually(
        [&] { return status_for(client)["sessions"].back().value("peer", "?").empty(); }));
  }

  TemporaryFolder folder;
};

TEST_F(Breaks, ProgramThatExitsWithoutCleaningUpLeavesNoSession) {
  Server server;
  const Environment client =
      merged(using_server(server.address()), {{"LSAN_OPTIONS", "detect_leaks=0"}});
  EXPECT_EQ(run_program(apart({test_file("compute_client"), "1", "1", "-"}), client).status, 0);
  server.process().wait_for_line("the client has exited");
}

TEST_F(Breaks, KilledProgramsSessionWaitsButYieldsToItsUsersNextOne) {
  const Server server({"--user-sessions", "1"});
  const Environment client = using_server(server.address());
  leave_disconnected_session(client, 1);
  EXPECT_EQ(status_for(client)["session_count"], 1);
  CheckedWork(client).round();
  EXPECT_THAT(server.log(), HasSubstr("its user needed the room"));
}

TEST_F(Breaks, NeitherDoctorNorAHopelessAllocationEndsAWaitingSession) {
  const Server server({"--user-sessions", "2", "--user-device-memory", "100MiB"});
  const Environment client = using_server(server.address());
  leave_disconnected_session(client, 8);
  EXPECT_EQ(run_program(client_with(128), client).status, 1);
  ASSERT_TRUE(eventually([&] { return status_for(client)["session_count"] == 1; }));
  const CheckedWork second(client);
  EXPECT_THAT(vkremote({"doctor"}, client).output, HasSubstr("would end your disconnected"));
  EXPECT_EQ(status_for(client)["session_count"], 2);
}

TEST_F(Breaks, KilledProgramsMemoryGoesToItsUserAndToNobodyElse) {
  const Lab lab;
  const Server server(lab.server_arguments({"--max-device-memory", "100MiB"}));
  leave_disconnected_session(lab.user("alice", server.address()), 64);
  write_file(folder.file("stop"), "");
  EXPECT_EQ(run_program(client_with(64), lab.user("bob", server.address())).status, 1);
  EXPECT_EQ(run_program(client_with(64), lab.user("alice", server.address())).status, 0);
}

TEST_F(Breaks, StoppedProgramGoesOnOverANewConnectionAndSaysOnceThatItWaits) {
  const Server server;
  FaultyLink link(server.address());
  Process program(client_with(1), using_server(link.address()));
  program.wait_for_line("running");
  const pid_t inside = descendants(program.pid()).at(0);
  kill(inside, SIGSTOP);
  link.set(FaultyLink::Mode::kDown);
  kill(inside, SIGCONT);
  program.wait_for_line("Waiting for up to 10 min");
  std::this_thread::sleep_for(1s);
  link.set(FaultyLink::Mode::kWorking);
  write_file(folder.file("stop"), "");
  EXPECT_EQ(program.wait(), 0);
  EXPECT_EQ(split_lines(program.errors()).size(), 1) << program.errors();
}

TEST_F(Breaks, ServerThatIsGoneLosesTheDeviceLongBeforeTheWindowEnds) {
  Server server;
  Process program(client_with(1), using_server(server.address()));
  program.wait_for_line("running");
  server.process().signal(SIGKILL);
  EXPECT_EQ(program.wait(), 1);
  EXPECT_THAT(program.errors(), HasSubstr("the server is gone"));
}

TEST(Proxies, LimitThatNoMessagePassesEndsTheSessionAndNamesTheCure) {
  const Server server;
  FaultyLink link(server.address());
  link.cut_upstream_after(size_t{40} << 10);
  const CapturedStderr errors;
  CheckedWork work(using_server(link.address()), 16 << 10);
  EXPECT_TRUE(work.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("client_max_body_size"));
  EXPECT_LT(link.connections(), 100);
}

TEST(Proxies, BadGatewayIsNotTakenForAWrongPort) {
  // An HTTP/2 server's settings, and then the answer 502 to the first request.
  constexpr std::string_view kSettings("\0\0\0\4\0\0\0\0\0", 9);
  constexpr std::string_view kAnswer(
      "\0\0\5\1\5\0\0\0\1\x08\3"
      "502",
      14);
  const Socket listener = Socket::listen();
  const auto answer = [&](const Socket& peer) {
    std::array<std::byte, 4096> bytes{};
    std::ignore = peer.send_all(std::as_bytes(std::span(kSettings)));
    while (const size_t count = peer.receive_some(bytes)) {
      const std::string_view got(reinterpret_cast<char*>(bytes.data()), count);
      if (got.find(":path") != std::string_view::npos)
        std::ignore = peer.send_all(std::as_bytes(std::span(kAnswer)));
    }
  };
  const std::jthread proxy([&] {
    try {
      for (std::list<std::jthread> threads;;) threads.emplace_back(answer, listener.accept());
    } catch (const std::exception&) {
      // The listener was shut down.
    }
  });
  const std::string refusal = refusal_under(using_server(concat("127.0.0.1:", listener.port())));
  listener.stop_receiving();
  EXPECT_THAT(refusal, HasSubstr("HTTP status 502"));
  EXPECT_THAT(refusal, Not(HasSubstr("right port")));
}

TEST(Proxies, TlsServerNameHasNoPort) {
  if (run_program({"getent", "ahosts", "localhost"}).status != 0)
    GTEST_SKIP() << "this system does not know the name localhost";
  const Lab lab;
  lab.make_certificate("server2", "localhost");
  const Server server(
      {"--tls-cert", lab.file("server2.pem"), "--tls-key", lab.file("server2.key")});
  FaultyLink link(server.address());
  link.start_recording();
  const std::string address = "localhost" + link.address().substr(link.address().find(':'));
  EXPECT_EQ(
      refusal_under(merged(using_server(address), {{"VKREMOTE_CA", lab.file("server2.pem")}})), "");
  EXPECT_THAT(link.recording(), HasSubstr(std::string("\0\11localhost", 11)));
}

// Breaks the link's first connection, and lets the later ones through.
std::jthread break_first_connection(FaultyLink& link) {
  link.cut_upstream_after(1);
  link.set(FaultyLink::Mode::kSilent);
  return std::jthread([&link] {
    eventually([&] { return link.connections() > 0; });
    link.cut_upstream_after(SIZE_MAX);
    link.set(FaultyLink::Mode::kWorking);
  });
}

TEST(Connecting, IsTriedAgainWhenTheFirstConnectionBreaks) {
  const Server server;
  FaultyLink link(server.address());
  const std::jthread mender = break_first_connection(link);
  CheckedWork(using_server(link.address())).round();
  EXPECT_GE(link.connections(), 2);
}

TEST(Connecting, IsTriedAgainByTheCommandToo) {
  const Server server;
  FaultyLink link(server.address());
  const std::jthread mender = break_first_connection(link);
  EXPECT_EQ(vkremote({"status"}, using_server(link.address())).status, 0);
}

// The upload outlasts the 20 s after which the keepalive gives a silent link up.
TEST(SlowUpload, NeedsNoSecondConnection) {
  const Server server;
  FaultyLink link(server.address());
  const Relay relay(link.address(), 20, 0.5);
  CheckedWork(using_server(relay.address()), 384 << 10).round();
  EXPECT_EQ(link.connections(), 1);
}

TEST(Connecting, ManyTlsStartsAtOnceAllSucceed) {
  const Lab lab;
  const Server server(lab.server_arguments({"--user-sessions", "0", "--max-sessions", "0"}));
  std::list<Process> programs;
  for (int i = 0; i < (kSanitized ? 4 : 32); ++i) {
    programs.emplace_back(Words{test_file("compute_client"), concat(i), "1", "-"},
                          lab.user("alice", server.address()));
  }
  for (Process& program : programs) EXPECT_EQ(program.wait(), 0) << program.errors();
}

}  // namespace
}  // namespace vkr::test
