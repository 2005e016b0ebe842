// Several servers, and what their operator's tools see of one.

#include <nlohmann/json.hpp>
#include <optional>

#include "common/transport/service.h"
#include "generated/standard_services.pb.h"
#include "tests/link/faulty_link.h"
#include "tests/link/raw_session.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

namespace standard = vkremote::standard;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

int sessions_on(const Server& server) {
  pb::StatusReply status;
  Stream(channel_under(using_server(server.address())), service::kStatusMethod)
      .ask(pb::StatusRequest(), status, patient_deadline());
  return static_cast<int>(status.session_count());
}

standard::HealthReply::Status health_of(const Environment& client) {
  standard::HealthReply reply;
  Stream(channel_under(client), service::kHealthMethod)
      .ask(standard::Named(), reply, patient_deadline());
  return reply.status();
}

TEST(Fleet, ClientsSpreadEvenlyAndAvoidDeadAndDrainingServers) {
  std::array<Server, 3> servers;
  const Environment all = using_server(
      concat(servers[0].address(), " , ", servers[1].address(), ",", servers[2].address()));
  const TemporaryFolder folder;
  std::list<Process> clients;
  for (int i = 0; i < 12; ++i)
    clients.emplace_back(Words{test_file("compute_client"), concat(i), "1", folder.file("stop")},
                         all);
  for (Process& client : clients) client.wait_for_line("running");
  for (const Server& server : servers) EXPECT_EQ(sessions_on(server), 4);

  servers[0].process().signal(SIGKILL);
  servers[0].process().wait();
  servers[1].process().signal(SIGTERM);
  servers[1].process().wait_for_line("shutting down");
  CheckedWork first(all), second(all);
  first.round();
  second.round();
  EXPECT_EQ(sessions_on(servers[1]), 4);
  EXPECT_EQ(sessions_on(servers[2]), 6);

  write_file(folder.file("stop"), "");
  EXPECT_EQ(std::ranges::count_if(clients, [](Process& client) { return client.wait() == 0; }), 8);
  EXPECT_EQ(servers[1].process().wait(), 0);
}

TEST(Fleet, SilentFullAndGpulessServersAreSkipped) {
  const Server full({"--max-sessions", "1"}), good;
  const Server without_gpu({}, using_drivers("/dev/null"));
  FaultyLink silent(good.address());
  silent.set(FaultyLink::Mode::kSilent);
  const CheckedWork on_full(using_server(full.address())), on_good(using_server(good.address()));

  CheckedWork work(using_server(
      join({silent.address(), full.address(), without_gpu.address(), good.address()}, ",")));

  work.round();
  EXPECT_EQ(sessions_on(good), 2);
  EXPECT_THAT(refusal_under(using_server(without_gpu.address())), HasSubstr("has no GPU"));
}

TEST(Shutdown, SessionsGoOnAndNewOnesAreRefused) {
  Server server({"--drain-time", "1h"});
  const Environment client = using_server(server.address());
  std::optional<CheckedWork> work(std::in_place, client);
  EXPECT_EQ(health_of(client), standard::HealthReply::SERVING);

  server.process().signal(SIGTERM);
  server.process().wait_for_line("shutting down");

  EXPECT_EQ(health_of(client), standard::HealthReply::NOT_SERVING);
  EXPECT_THAT(refusal_under(client), HasSubstr("shutting down"));
  work->round();
  work.reset();
  EXPECT_EQ(server.process().wait(), 0);
}

TEST(Shutdown, SessionsEndAtTheDeadlineAndNoWorkerStays) {
  Server server({"--drain-time", "1s"});
  const CapturedStderr errors;
  CheckedWork work(using_server(server.address()));
  const std::vector<pid_t> workers = descendants(server.process().pid());

  server.process().signal(SIGTERM);

  EXPECT_TRUE(work.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("the server has shut down"));
  EXPECT_EQ(server.process().wait(), 0);
  for (const pid_t worker : workers) EXPECT_NE(kill(worker, 0), 0);
}

TEST(Shutdown, EvenAStoppedWorkerDiesWithAKilledServer) {
  Server server;
  const CapturedStderr errors;
  const CheckedWork work(using_server(server.address()));
  const pid_t worker = worker_of(server, 1);
  kill(worker, SIGSTOP);
  server.process().signal(SIGKILL);
  EXPECT_TRUE(eventually([&] { return process_memory(worker, "VmRSS") == 0; }));
}

TEST(Services, HealthWatchTellsOfAShutdown) {
  Server server;
  Stream watch(channel_under(using_server(server.address())), service::kHealthWatchMethod);
  standard::HealthReply reply;
  ASSERT_FALSE(watch.ask(standard::Named(), reply, patient_deadline()));
  EXPECT_EQ(reply.status(), standard::HealthReply::SERVING);

  server.process().signal(SIGTERM);

  while (!watch.end()) {
    watch.keep_reading();
    const auto message = watch.handle(watch.wait(patient_deadline()));
    ASSERT_TRUE(!message || message->parse(reply));
  }
  EXPECT_EQ(reply.status(), standard::HealthReply::NOT_SERVING);
  EXPECT_EQ(server.process().wait(), 0);
}

TEST(Services, HealthNeedsNoTokenAndReflectionDoes) {
  const Lab lab;
  const Server server(lab.server_arguments());
  const Environment alice = lab.user("alice", server.address());
  const Environment stranger = merged(alice, {{"VKREMOTE_TOKEN", std::nullopt}});
  EXPECT_EQ(health_of(stranger), standard::HealthReply::SERVING);

  standard::HealthReply health;
  const auto watch = Stream(channel_under(stranger), service::kHealthWatchMethod)
                         .ask(standard::Named(), health, patient_deadline());
  EXPECT_EQ(watch.value_or(StreamEnd()).code, GRPC_STATUS_UNIMPLEMENTED);

  standard::ReflectionRequest request;
  standard::ReflectionReply reply;
  request.set_list_services("");
  const auto refusal = Stream(channel_under(stranger), service::kReflectionMethod)
                           .ask(request, reply, patient_deadline());
  EXPECT_EQ(refusal.value_or(StreamEnd()).code, GRPC_STATUS_UNAUTHENTICATED);

  Stream stream(channel_under(alice), service::kOldReflectionMethod);
  ASSERT_FALSE(stream.ask(request, reply, patient_deadline(), false));
  EXPECT_EQ(reply.services().service(0).name(), "vkremote.v1.Gpu");
  request.set_file_containing_symbol("vkremote.v1.Gpu.Status");
  ASSERT_FALSE(stream.ask(request, reply, patient_deadline(), false));
  EXPECT_THAT(reply.files().file(), ElementsAre(HasSubstr("StatusReply")));
  request.set_file_containing_symbol("vkremote.v1.Gp");
  ASSERT_FALSE(stream.ask(request, reply, patient_deadline()));
  EXPECT_EQ(reply.error().code(), GRPC_STATUS_NOT_FOUND);
}

TEST(Services, HealthPortServesNothingElse) {
  const Lab lab;
  Server server(lab.server_arguments({"--health-listen", "127.0.0.1:0"}));
  const Environment in_clear =
      merged(lab.user("alice", server.process().wait_for_line("health checks on ")),
             {{"VKREMOTE_CA", std::nullopt}});
  EXPECT_EQ(health_of(in_clear), standard::HealthReply::SERVING);
  EXPECT_THAT(refusal_under(in_clear), HasSubstr("for health checks only"));
  EXPECT_EQ(refusal_under(lab.user("alice", server.address())), "");
}

TEST(Services, MetricsCountSessionsMemoryAndRefusals) {
  Server server({"--metrics-listen", "127.0.0.1:0", "--max-sessions", "1"});
  CheckedWork work(using_server(server.address()));
  work.round();
  EXPECT_NE(refusal_under(using_server(server.address())), "");

  const std::string page = scrape(server);
  for (const char* line : {"sessions 1", "gpus 1", "user_sessions{user=\"anonymous\"} 1",
                           "refusals_total{reason=\"quota\"} 1"}) {
    EXPECT_THAT(page, HasSubstr(concat("\nvkremote_", line, "\n")));
  }
  EXPECT_TRUE(eventually([&] {
    return scrape(server).find("device_memory_bytes{user=\"anonymous\"} 8192\n") !=
           std::string::npos;
  }));
}

TEST(Services, ProgramNameStaysTextInTheLogAndTheStatus) {
  const std::string name = "a\"\\\n\x1b[2J{}%v";
  Process server(
      {product_program("vkremote-server"), "--listen", "127.0.0.1:0", "--log-format", "json"},
      using_drivers(driver_manifest()));
  const std::string rest = server.wait_for_line("listening on ");
  const Environment client = using_server(rest.substr(0, rest.find('"')));
  RawSession session(client, "name", kSomeSecret);
  session.send(hello(name).SerializeAsString());
  session.receive();

  std::string messages;
  for (const std::string& line : split_lines(server.errors()))
    messages += nlohmann::json::parse(line).at("message");
  EXPECT_THAT(messages, HasSubstr(printable(name)));
  EXPECT_THAT(vkremote({"status"}, client).output, HasSubstr(printable(name)));
  const auto status = nlohmann::json::parse(vkremote({"status", "--json"}, client).output);
  EXPECT_EQ(status.at("servers").at(0).at("sessions").at(0).at("program"), printable(name));
}

TEST(Services, VersionsThatCannotAgreeSayWhichSideToUpdate) {
  pb::ClientMessage from_the_future = hello();
  from_the_future.mutable_hello()->set_oldest_version(kNewestProtocolVersion + 1);
  from_the_future.mutable_hello()->set_newest_version(kNewestProtocolVersion + 2);
  RawSession session(using_server(shared_server().address()), "future", kSomeSecret);
  session.send(from_the_future.SerializeAsString());
  EXPECT_THAT(session.failure(), HasSubstr("Update the server"));
}

TEST(Services, PortOfSomethingElseIsNamedAsTheCause) {
  Server server({"--metrics-listen", "127.0.0.1:0"});
  const std::string url = server.process().wait_for_line("metrics on http://");
  EXPECT_THAT(refusal_under(using_server(url.substr(0, url.find('/')))),
              HasSubstr("Is that the right port?"));
}

TEST(Services, ProxyVariablesDoNotRedirectTheConnection) {
  FaultyLink proxy(shared_server().address());
  const std::string url = "http://" + proxy.address();
  EXPECT_EQ(refusal_under({{"grpc_proxy", url},
                           {"https_proxy", url},
                           {"http_proxy", url},
                           {"no_proxy", std::nullopt}}),
            "");
  EXPECT_EQ(proxy.connections(), 0);
}

TEST(Listening, TakenPortAndOpenAddressAreRefused) {
  const auto complaint = [](const std::string& address) {
    const Outcome start = run_program({product_program("vkremote-server"), "--listen", address});
    EXPECT_EQ(start.status, 1);
    EXPECT_THAT(start.errors, Not(HasSubstr("listening on")));
    return start.errors;
  };
  EXPECT_THAT(complaint(shared_server().address()), HasSubstr("already in use"));
  // The port is taken, so nothing would be exposed even if the check were gone.
  EXPECT_THAT(complaint(concat("0.0.0.0:", parse_address(shared_server().address()).port)),
              HasSubstr("--insecure"));
}

}  // namespace
}  // namespace vkr::test
