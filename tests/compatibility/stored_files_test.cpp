// The files that users stored with a release still open whole, and mean what they meant.
#include "common/settings/secret.h"
#include "common/settings/token_file.h"
#include "common/transport/client_settings.h"
#include "server/front/admin/settings.h"
#include "tests/service/lab.h"

namespace vkr::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::FieldsAre;

const std::string kRelease = SOURCE_DIR "/tests/compatibility/0.1.0/";
constexpr uint64_t kGiB = uint64_t{1} << 30;

TEST(Compatibility, ServerSettingsOfTheFirstReleaseKeepTheirValues) {
  const front::Settings s = front::load_settings({{"config", kRelease + "server.toml"}}, "");

  EXPECT_EQ(s.listen.text(), "0.0.0.0:7500");
  EXPECT_EQ(s.metrics_listen, (Address{"127.0.0.1", 7448}));
  EXPECT_EQ(s.health_listen, (Address{"::1", 7501}));
  EXPECT_THAT((Words{s.tls_cert, s.tls_key, s.tls_client_ca, s.tokens}),
              ElementsAre(kRelease + "cert.pem", kRelease + "keys/key.pem", "/etc/ssl/lab.pem",
                          kRelease + "tokens"));
  EXPECT_FALSE(s.insecure || s.sandbox);
  EXPECT_EQ(s.log_level, front::log::Level::kWarning);
  EXPECT_EQ(s.log_format, front::log::Format::kJson);
  EXPECT_THAT((std::array{s.resume_window, s.drain_time, s.stuck_time}),
              ElementsAre(45s, 2min, 90min));
  EXPECT_THAT(s.sandbox_read, ElementsAre("/opt/driver", "/opt/layer"));
  EXPECT_EQ(s.worker_user, "gpu");
  EXPECT_EQ(s.cache_folder, "/var/cache/vkremote");
  EXPECT_EQ(s.content_cache, 4 * kGiB);
  EXPECT_EQ(s.user_content_cache, kGiB);

  const auto amounts = [](const front::Quota& q) {
    return std::array{q.sessions, q.device_memory, q.host_memory, q.objects};
  };
  EXPECT_THAT(amounts(s.server_quota), ElementsAre(40, 48 * kGiB, 128 * kGiB, 9'000'000));
  EXPECT_THAT(amounts(s.policy_for("bob").quota), ElementsAre(8, 8 * kGiB, 32 * kGiB, 1'000'000));
  EXPECT_THAT(s.policy_for("bob").gpus, ElementsAre("0", "RTX"));
  EXPECT_EQ(s.policy_for("bob").idle_time, 12h);
  EXPECT_EQ(s.policy_for("alice").quota.device_memory, 20 * kGiB);
  EXPECT_THAT(s.policy_for("alice").gpus, ElementsAre("1"));
  EXPECT_EQ(s.policy_for("root@lab").quota.sessions, 0);
  EXPECT_EQ(s.policy_for("root@lab").idle_time, 0s);
}

TEST(Compatibility, ClientSettingsOfTheFirstReleaseKeepTheirValues) {
  const ScopedEnvironment no_server({{"VKREMOTE_SERVER", std::nullopt}});
  const ClientSettings s = load_client_settings({{"config", kRelease + "client.toml"}});

  EXPECT_EQ(list_addresses(s.servers), "gpu1:7447,192.0.2.7:7500,[2001:db8::7]:7447");
  EXPECT_THAT((Words{s.token_file, s.ca_file, s.cert_file, s.key_file, s.gpu}),
              ElementsAre(kRelease + "alice.token", kRelease + "cert.pem", kRelease + "alice.pem",
                          kRelease + "alice.key", "1"));
}

TEST(Compatibility, TokensOfTheFirstReleaseStillAdmitTheirUsers) {
  const TokenList list = read_tokens(kRelease + "tokens");
  EXPECT_THAT(list.problems, testing::IsEmpty());
  EXPECT_THAT(list.entries, ElementsAre(FieldsAre("alice", testing::_, false),
                                        FieldsAre("root@lab", testing::_, true)));

  const Server server({"--tokens", kRelease + "tokens"});
  const Environment client = using_server(server.address());
  EXPECT_EQ(refusal_under(merged(client, {{"VKREMOTE_TOKEN_FILE", kRelease + "alice.token"}})), "");
  EXPECT_THAT(refusal_under(merged(client, {{"VKREMOTE_TOKEN", "vkr_" + make_secret()}})),
              testing::HasSubstr("token is wrong"));
}

}  // namespace
}  // namespace vkr::test
