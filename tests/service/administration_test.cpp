// Reloads, slips in an administrator's files, and callers that take more than their part.
#include <csignal>
#include <filesystem>
#include <thread>

#include "common/transport/address.h"
#include "tests/benchmarks/sockets.h"
#include "tests/link/raw_session.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;

class Administration : public testing::Test {
 protected:
  Words with_settings(const std::string& text) const {
    write_file(settings, text);
    return lab.server_arguments({"--config", settings});
  }

  // All that `vkremote-server --check` prints.
  Outcome check(const std::string& text) const {
    Words command = with_settings(text);
    command.insert(command.begin(), {product_program("vkremote-server"), "--check"});
    return run_program(command);
  }

  static void reload(Server& server, std::string_view answer = "reloaded the settings") {
    const size_t before = server.log().size();
    server.process().signal(SIGHUP);
    ASSERT_TRUE(eventually([&] { return server.log().find(answer, before) != std::string::npos; }));
  }

  const Lab lab;
  const std::string settings = lab.file("server.toml");
};

TEST_F(Administration, HundredReloadsDuringWorkLoseNothing) {
  Server server(with_settings(""));
  CheckedWork work(lab.user("alice", server.address()));
  const std::jthread busy([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) ASSERT_NO_THROW(work.round());
  });
  for (int i = 0; i < 100; ++i) {
    write_file(settings, concat("user_sessions = ", 1 + i, "\n"));
    reload(server);
  }
  EXPECT_EQ(status_for(lab.user("alice", server.address()))["quota"]["limits"]["sessions"], 100);
}

TEST_F(Administration, ReloadTakesANewCertificateAndABadFileChangesNothing) {
  Server server(with_settings("user_sessions = 1\n"));
  const Environment alice = lab.user("alice", server.address());
  CheckedWork work(alice);

  write_file(settings, "user_sessions = 5\nidle_time = soon\n");
  reload(server, "nothing has changed");
  EXPECT_THAT(server.log(), HasSubstr(settings));
  EXPECT_THAT(refusal_under(alice), HasSubstr("quota of sessions"));

  write_file(settings, "user_sessions = 5\n");
  std::filesystem::rename(lab.file("server.pem"), lab.file("old.pem"));
  std::filesystem::remove(lab.file("server.key"));
  lab.make_certificate("server");
  reload(server);
  EXPECT_EQ(refusal_under(alice), "");
  EXPECT_THAT(refusal_under(merged(alice, {{"VKREMOTE_CA", lab.file("old.pem")}})),
              HasSubstr("vouches"));
  work.round();
}

TEST_F(Administration, SlipsGiveTheMeantResultOrNameTheCause) {
  const std::vector<std::pair<std::string, std::string>> slips{
      {"[users.Alice]\nsessions = 3", "taken to mean the user alice"},
      {"[users.alcie]\nsessions = 3", "Did you mean alice?"},
      {"[users.jane.doe]\nsessions = 3", "[users.\"jane.doe\"]"},
      {"gpus = []", "grants every GPU"},
      {"gpus = [llvmpipe]", "gpus = \"llvmpipe\""},
      {"gpus = 0 1", "gpus = \"0, 1\""},
      {"gpus = \"all\"", "gpus = \"all\""},
      {"user_device_memory = 8", "means 8 bytes"},
      {"metrics_listen = 9100", "metrics_listen = \"127.0.0.1:9100\""},
  };
  for (const auto& [text, expected] : slips) {
    const Outcome outcome = check(text + "\n");
    EXPECT_EQ(outcome.status, 0) << text << outcome.errors;
    EXPECT_THAT(outcome.output + outcome.errors, HasSubstr(expected)) << text;
  }
  EXPECT_THAT(check("[users.alice]\nsessions = 1\nlog_level = debug\n").errors, HasSubstr("above"));
}

TEST_F(Administration, CheckPrintsSettingsThatReadBackTheSame) {
  const Outcome first = check("user_device_memory = 1.5GiB\n[users.bob]\ngpu_share = 25%\n");
  EXPECT_THAT(first.output, AllOf(HasSubstr("resume_window = "), HasSubstr("25%")));
  EXPECT_EQ(check(first.output).output, first.output);
  EXPECT_EQ(check("user_sessions = many\n").status, 1);
}

TEST_F(Administration, SectionInAnotherCaseLimitsItsUser) {
  const Server server(with_settings("[users.Alice]\nsessions = 1\n"));
  const CheckedWork first(lab.user("alice", server.address()));
  EXPECT_THAT(refusal_under(lab.user("alice", server.address())), HasSubstr("quota of sessions"));
}

TEST_F(Administration, PastedTokenMayHaveQuotesAndIsToldWhenCutShort) {
  const Server server(lab.server_arguments());
  const Environment alice = lab.user("alice", server.address());
  const std::string token = alice.at("VKREMOTE_TOKEN").value_or("");
  EXPECT_EQ(refusal_under(merged(alice, {{"VKREMOTE_TOKEN", concat("\"", token, "\"")}})), "");
  EXPECT_THAT(refusal_under(merged(alice, {{"VKREMOTE_TOKEN", token.substr(0, 20)}})),
              HasSubstr("cut short"));
}

TEST_F(Administration, ChainInReverseOrderServes) {
  lab.make_certificate("other");
  write_file(lab.file("server.pem"),
             read_file(lab.file("other.pem")) + read_file(lab.file("server.pem")));
  const Server server(lab.server_arguments());
  EXPECT_EQ(refusal_under(lab.user("alice", server.address())), "");
}

TEST_F(Administration, TypoInALiveTokenFileEndsNothing) {
  Server server(lab.server_arguments());
  CheckedWork work(lab.user("alice", server.address()));
  std::string tokens = read_file(lab.file("tokens"));
  tokens.erase(tokens.find("\nbob") - 20, 1);
  write_file(lab.file("edited"), tokens);
  std::filesystem::rename(lab.file("edited"), lab.file("tokens"));
  server.process().wait_for_line("last good form");
  EXPECT_EQ(refusal_under(lab.user("alice", server.address())), "");
  work.round();
}

TEST_F(Administration, TypoInAUsersNameEndsNothing) {
  Server server(lab.server_arguments());
  CheckedWork work(lab.user("alice", server.address()));
  std::string tokens = read_file(lab.file("tokens"));
  tokens.replace(tokens.find("alice"), 5, "alcie");
  write_file(lab.file("edited"), tokens);
  std::filesystem::rename(lab.file("edited"), lab.file("tokens"));
  server.process().wait_for_line("now has the name alcie");
  std::this_thread::sleep_for(std::chrono::seconds(2));  // Revocation takes two checks.
  work.round();
}

TEST_F(Administration, ReloadThatNamesAWrongTokenFileChangesNothing) {
  write_file(settings, "tokens = \"tokens\"\n");
  Server server({"--config", settings, "--tls-cert", lab.file("server.pem"), "--tls-key",
                 lab.file("server.key")});
  CheckedWork work(lab.user("alice", server.address()));
  write_file(settings, "tokens = \"server.pem\"\n");
  reload(server, "nothing has changed");
  EXPECT_EQ(refusal_under(lab.user("alice", server.address())), "");
  work.round();
}

TEST_F(Administration, DoctorWarnsOfACertificateThatIsAboutToExpire) {
  vkremote({"cert", "127.0.0.1", "--days", "1", "--cert", lab.file("brief.pem"), "--key",
            lab.file("brief.key")});
  const Server server({"--tls-cert", lab.file("brief.pem"), "--tls-key", lab.file("brief.key")});
  const Environment client =
      merged(using_server(server.address()), {{"VKREMOTE_CA", lab.file("brief.pem")}});
  EXPECT_THAT(vkremote({"doctor"}, client).output, ContainsRegex("WARN.*expires"));
}

TEST_F(Administration, LogHasTimesAndKeepsAProgramsName) {
  Server server;
  RawSession session(using_server(server.address()), "name", kSomeSecret);
  session.send(hello("计算-é").SerializeAsString());
  session.receive();
  EXPECT_THAT(server.log(), ContainsRegex("[0-9]{2}:[0-9]{2}:[0-9]{2}[^\n]*计算-é"));
}

TEST(Strangers, IdleConnectionsBlockNeitherMetricsNorSessions) {
  Server server({"--metrics-listen", "127.0.0.1:0"});
  const std::string url = server.process().wait_for_line("metrics on http://");
  CheckedWork work(using_server(server.address()));
  std::vector<Socket> idle;
  for (const std::string& address : {server.address(), url.substr(0, url.find('/'))}) {
    for (int i = 0; i < 400; ++i) idle.push_back(Socket::connect(parse_address(address).port));
  }
  EXPECT_THAT(scrape(server), HasSubstr("vkremote_sessions 1"));
  EXPECT_TRUE(eventually([&] {
    const std::filesystem::directory_iterator open(concat("/proc/", server.process().pid(), "/fd"));
    return std::distance(open, {}) < 600;
  }));
  CheckedWork(using_server(server.address())).round();
  work.round();
}

TEST(Strangers, HugeMessageIsRefusedBeforeItIsBuffered) {
  if (kSanitized) GTEST_SKIP() << "sanitizers keep memory of their own";
  Server server;
  RawSession session(using_server(server.address()), "huge", kSomeSecret);
  session.send(hello().SerializeAsString());
  session.receive();
  session.send(std::string(1024 * kMebibyte, 'x'));
  EXPECT_THAT(session.failure(), HasSubstr("over the limit"));
  EXPECT_LT(process_memory(server.process().pid(), "VmHWM"), 512 * kMebibyte);
}

}  // namespace
}  // namespace vkr::test
