#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/settings/token_file.h"
#include "common/settings/values.h"
#include "common/transport/client_settings.h"
#include "server/front/admin/settings.h"
#include "tests/support/environment.h"
#include "tests/support/files.h"

namespace vkr {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

constexpr uint64_t kGibibyte = uint64_t{1} << 30;

class SettingsFile : public testing::Test {
 protected:
  front::Settings load(const std::string& content, FlagValues flags = {}) {
    test::write_file(file_, content);
    flags["config"] = file_;
    return front::load_settings(flags, "");
  }

  std::string complaint(const std::string& content) {
    try {
      load(content);
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return {};
  }

  test::TemporaryFolder folder_;
  std::string file_ = folder_.file("server.toml");
};

std::string widened(std::string_view text, bool big_endian) {
  std::string wide;
  for (const char c : text) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(Values, SizesAndTimesAreReadAsPeopleWriteThem) {
  for (const char* text : {"8GiB", "8 gb", " 8G ", "8Gi", "8192 MB", "8589934592"})
    EXPECT_EQ(parse_size(text), 8 * kGibibyte) << text;
  EXPECT_EQ(parse_size("1.5g"), kGibibyte * 3 / 2);
  for (const char* text : {"90", "90s", "1.5 min", "90000ms"})
    EXPECT_EQ(parse_duration(text), 90s) << text;
  for (const char* text : {"", "-1", "1,5G", "8 gigs", "nan", "inf", "0.1", "1e3", "99999999T"}) {
    EXPECT_THROW(parse_size(text), std::invalid_argument) << text;
  }
  EXPECT_THROW(parse_count("1.000"), std::invalid_argument);
}

TEST(Values, AddressesTakeTheDefaultPortAndIpv6) {
  EXPECT_EQ(parse_address(" gpu1 ").text(), "gpu1:7447");
  EXPECT_EQ(parse_address("[::1]:9").text(), "[::1]:9");
  EXPECT_EQ(parse_address("[::1]").text(), "[::1]:7447");
  EXPECT_EQ(parse_address("fd00::2").text(), "[fd00::2]:7447");
  for (const char* text :
       {"", ":1", "a:", "a:65536", "a:1x", "[::1", "[::1]9", "http://a", "a b"}) {
    EXPECT_THROW(parse_address(text), std::invalid_argument) << text;
  }
  for (const char* text : {"127.0.0.9", "::1", "::ffff:127.0.0.1"})
    EXPECT_TRUE(is_loopback({text}));
  for (const char* text : {"0.0.0.0", "::", "127.example", "192.0.2.1"})
    EXPECT_FALSE(is_loopback({text}));
}

TEST_F(SettingsFile, EncodingsAndLineEndsOfOtherSystemsReadTheSame) {
  const std::string text =
      "# limits\r\nMax-Sessions = 7\r\n  user_device_memory = 8 gb  # each\r\ngpus = 0 , Radeon";
  for (const std::string& bytes :
       {text, "\xef\xbb\xbf" + text, "\xff\xfe" + widened(text, false),
        "\xfe\xff" + widened(text, true), widened(text, false), "# caf\xe9\n" + text}) {
    const front::Settings settings = load(bytes);
    EXPECT_EQ(settings.server_quota.sessions, 7);
    EXPECT_EQ(settings.every_user.quota.device_memory, 8 * kGibibyte);
    EXPECT_THAT(settings.every_user.gpus, ElementsAre("0", "Radeon"));
  }
}

TEST_F(SettingsFile, MistakesAreGivenWithFileLineAndNearestSpelling) {
  EXPECT_THAT(complaint("\n\nmax_sesions = 3"),
              AllOf(HasSubstr("server.toml:3: "), HasSubstr("Did you mean max_sessions?")));
  EXPECT_THAT(complaint("log_level = 'waring'"),
              AllOf(HasSubstr(":1: log_level"), HasSubstr("Did you mean warning?")));
  EXPECT_THAT(complaint("[users.al]\nobjects = 'many'"),
              HasSubstr(":2: objects: \"many\" is not a whole number"));
  EXPECT_THAT(complaint("[server]\nlisten = 'a'"), HasSubstr(":1: unknown section [server]"));
  EXPECT_THAT(complaint("[limits]\n"), HasSubstr(":1: unknown section [limits]"));
  EXPECT_THAT(complaint("\nlisten = \"open"), HasSubstr("server.toml:2: "));
  EXPECT_THAT(complaint("max_objects = 1\nmax_objects = 2"), HasSubstr("server.toml:2: "));
}

TEST_F(SettingsFile, FlagsBeatTheEnvironmentAndAUsersExceptionsBeatBoth) {
  const test::ScopedEnvironment environment(
      {{"VKREMOTE_SERVER_MAX_SESSIONS", "2"}, {"VKREMOTE_SERVER_USER_OBJECTS", "2"}});
  const front::Settings settings =
      load("max_sessions = 1\nuser_objects = 1\ntokens = 'list'\n[users.al]\nsessions = 9",
           {{"user_objects", "3"}, {"user_sessions", "4"}});
  EXPECT_EQ(settings.server_quota.sessions, 2);
  EXPECT_EQ(settings.tokens, folder_.file("list"));
  EXPECT_EQ(settings.policy_for("al").quota.objects, 3);
  EXPECT_EQ(settings.policy_for("al").quota.sessions, 9);
  EXPECT_EQ(settings.policy_for("bo").quota.sessions, 4);
}

TEST_F(SettingsFile, OpenAddressNeedsTlsAndTokensOrConsent) {
  const std::string open = "listen = ':7447'\n";
  const std::string tls = "tls_cert = 'c'\ntls_key = 'k'\n";
  for (const std::string& more : {std::string(), tls, std::string("tokens = 't'")}) {
    EXPECT_THAT(complaint(open + more), HasSubstr("refusing to listen on 0.0.0.0:7447"));
  }
  EXPECT_EQ(complaint(open + tls + "tokens = 't'"), "");
  EXPECT_EQ(complaint(open + "insecure = yes"), "");
}

TEST_F(SettingsFile, ClientsTokenIsTrimmedAndNeverQuoted) {
  const test::ScopedEnvironment environment(
      {{"VKREMOTE_CONFIG", "/dev/null"}, {"VKREMOTE_CA", std::nullopt}});
  const auto token = [this](const std::string& content) {
    test::write_file(file_, content);
    return load_credentials(load_client_settings({{"token_file", file_}})).token;
  };
  EXPECT_EQ(token("\xff\xfe" + widened("secret \r\n", false)), "secret");
  EXPECT_THAT(
      [&] { token("secret\nsecret"); },
      ThrowsMessage<std::runtime_error>(AllOf(HasSubstr("one line"), Not(HasSubstr("secret")))));
}

TEST_F(SettingsFile, TokenFileKeepsItsOtherLinesThroughEdits) {
  // The digest is that of "abc". Files of this form must stay readable.
  test::write_file(
      file_,
      "# staff\r\nal  SHA256:BA7816BF8F01CFEA414140DE5DAE2223B00361A396177A9CB410FF61F20015AD "
      "admin\r\nbo oops-a-token");
  const std::string token = add_token(file_, "cy", false);
  EXPECT_THROW(add_token(file_, "cy", false), std::runtime_error);
  EXPECT_THROW(add_token(file_, "../cy", false), std::runtime_error);

  const TokenList list = read_tokens(file_);
  ASSERT_EQ(list.entries.size(), 2);
  EXPECT_TRUE(list.entries[0].admin);
  EXPECT_EQ(list.entries[0].digest, sha256("abc"));
  EXPECT_EQ(list.entries[1].digest, sha256(token));
  EXPECT_THAT(list.problems, ElementsAre(AllOf(HasSubstr(":3: "), Not(HasSubstr("oops")))));

  revoke_token(file_, "al");
  EXPECT_THAT(test::read_file(file_), AllOf(HasSubstr("# staff\n"), Not(HasSubstr("admin"))));
  EXPECT_THAT([&] { revoke_token(file_, "cu"); },
              ThrowsMessage<std::runtime_error>(HasSubstr("Did you mean cy?")));
}

}  // namespace
}  // namespace vkr
