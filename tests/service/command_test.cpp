// The vkremote command.

#include <filesystem>

#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

// A machine with a GPU driver and no settings for vkremote.
Environment unconfigured() {
  return merged(using_drivers(driver_manifest()),
                {{"VKREMOTE_SERVER", std::nullopt}, {"VKREMOTE_CONFIG", "/dev/null"}});
}

// compute_client stops after its first round, since this file exists.
Words with_one_round(Words command) {
  command.insert(command.end(), {"--", test_file("compute_client"), "1", "1", "/dev/null"});
  return command;
}

TEST(Run, StartsAPrivateServerSaysSoAndSummarises) {
  const Outcome run = vkremote(with_one_round({"run", "--summary"}),
                               merged(unconfigured(), {{"VKREMOTE_CA", "/nowhere"}}));
  EXPECT_EQ(run.status, 0) << run.errors;
  EXPECT_THAT(run.output, HasSubstr("llvmpipe"));
  EXPECT_THAT(run.errors, AllOf(HasSubstr("a private one runs on 127.0.0.1:"),
                                ContainsRegex("sent .*, received .*, [1-9][0-9]* round trips"),
                                HasSubstr("WAITED")));
}

TEST(Run, PrivateServerAdmitsNobodyElseAndEndsWithTheCommand) {
  Process run({product_program("vkremote"), "run", "--", "sleep", "100"}, unconfigured());
  const std::string address = run.wait_for_line("a private one runs on ");
  EXPECT_THAT(refusal_under(using_server(address)), HasSubstr("needs a token"));
  // The server, its waiting worker and the program.
  ASSERT_TRUE(eventually([&] { return descendants(run.pid()).size() == 3; }));
  const std::vector<pid_t> processes = descendants(run.pid());

  run.signal(SIGTERM);

  EXPECT_EQ(run.wait(), 128 + SIGTERM);
  for (const pid_t process : processes) EXPECT_NE(kill(process, 0), 0);
}

TEST(Run, PassesOnArgumentsAndTheExitCode) {
  const Outcome run = vkremote({"run", "sh", "-c", "printf '<%s>' \"$@\"; exit 7", "sh", "--help",
                                "[a,b]", "", "--", "run"});
  EXPECT_EQ(run.status, 7);
  EXPECT_EQ(run.output, "<--help><[a,b]><><--><run>");
  EXPECT_EQ(vkremote({"run", "--", "/nowhere/program"}).status, 127);
}

TEST(Run, FlagsBeatTheEnvironmentWhichBeatsTheFile) {
  const Lab lab;
  const Server server(lab.server_arguments());
  const auto token = [&](const char* name) {
    return lab.user(name, "").at("VKREMOTE_TOKEN").value_or("");
  };
  fs::create_directory(lab.file("vkremote"));
  write_file(lab.file("vkremote/client.toml"),
             concat("server = ", server.address(), "\nca = '../server.pem'\ntoken = '",
                    token("alice"), "'\n"));
  write_file(lab.file("root.token"), token("root") + "\n");
  const Environment by_file{{"VKREMOTE_SERVER", std::nullopt}, {"XDG_CONFIG_HOME", lab.file("")}};
  const Environment by_variable = merged(by_file, {{"VKREMOTE_TOKEN", token("bob")}});

  EXPECT_EQ(vkremote(with_one_round({"run"}), by_file).status, 0);
  EXPECT_EQ(vkremote(with_one_round({"run"}), by_variable).status, 0);
  EXPECT_EQ(
      vkremote(with_one_round({"run", "--token-file", lab.file("root.token")}), by_variable).status,
      0);

  EXPECT_THAT(server.log(), AllOf(HasSubstr("session 1 (alice"), HasSubstr("session 2 (bob"),
                                  HasSubstr("session 3 (root")));
}

TEST(Doctor, PassesEveryStepToAWorkingServer) {
  const Lab lab;
  const Server server(lab.server_arguments());
  const Outcome doctor = vkremote({"doctor"}, lab.user("alice", server.address()));
  EXPECT_EQ(doctor.status, 0) << doctor.output;
  EXPECT_THAT(doctor.output,
              AllOf(Not(HasSubstr("FAIL")), HasSubstr("you are alice"),
                    ContainsRegex("round trip .* Mbit/s"), ContainsRegex("Vulkan +llvmpipe")));
}

TEST(Doctor, NamesTheStepThatFailsAndTheCure) {
  const std::string dead = Server().address();
  const Outcome down = vkremote({"doctor", "--server", dead});
  EXPECT_EQ(down.status, 1);
  EXPECT_THAT(down.output,
              ContainsRegex("FAIL +connection .*connection refused.*Is vkremote-server running"));

  const Server empty({}, using_drivers("/dev/null"));
  EXPECT_THAT(vkremote({"doctor", "--server", empty.address()}).output,
              ContainsRegex("FAIL +GPUs .*Install its Vulkan driver"));
  EXPECT_THAT(vkremote({"doctor", "--server", "gpu1:http"}).output,
              ContainsRegex("FAIL +settings .*port must be a number"));
}

TEST(Status, ShowsGpusAndSessionsAndWatchesThem) {
  const Server server;
  Process watcher({product_program("vkremote"), "status", "--watch", "--server", server.address()});
  watcher.wait_for_line("sessions: 0");
  EXPECT_THAT(watcher.output(), HasSubstr("llvmpipe"));
  const CheckedWork work(using_server(server.address()));
  EXPECT_THAT(watcher.wait_for_line("anonymous"), HasSubstr("127.0.0.1:"));
}

TEST(Command, EveryVerbHasHelpWithAnExample) {
  for (Words verb : std::vector<Words>{{},
                                       {"run"},
                                       {"doctor"},
                                       {"status"},
                                       {"end"},
                                       {"cert"},
                                       {"token"},
                                       {"token", "add"},
                                       {"token", "list"},
                                       {"token", "revoke"}}) {
    const std::string example = "Example:\n  vkremote " + join(verb, " ");
    verb.emplace_back("--help");
    EXPECT_THAT(vkremote(verb).output, HasSubstr(example));
  }
  EXPECT_TRUE(vkremote({"--version"}).output.starts_with("vkremote " VKREMOTE_VERSION "\n"));
  EXPECT_EQ(vkremote({"status", "--jsn"}).status, 2);
}

TEST(Command, SecretsAreForTheirOwnerAndAreNeverOverwritten) {
  const Lab lab;
  for (const char* secret : {"server.key", "tokens"}) {
    EXPECT_EQ(fs::status(lab.file(secret)).permissions(),
              fs::perms::owner_read | fs::perms::owner_write);
  }
  const std::string key = read_file(lab.file("server.key"));
  EXPECT_THROW(lab.make_certificate("server"), std::runtime_error);
  EXPECT_EQ(read_file(lab.file("server.key")), key);
  EXPECT_THAT(vkremote({"token", "list", "--tokens", lab.file("tokens")}).output,
              ContainsRegex("bob +user\nroot +admin"));
}

}  // namespace
}  // namespace vkr::test
