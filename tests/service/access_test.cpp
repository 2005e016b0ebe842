// Who gets a device, and what those who do not are told.

#include <openssl/pem.h>

#include <nlohmann/json.hpp>

#include "common/transport/pem.h"
#include "tests/link/raw_session.h"
#include "tests/service/lab.h"
#include "tests/support/paths.h"

namespace vkr::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Access : public testing::Test {
 protected:
  Environment user(const std::string& name, const Environment& changes = {}) {
    return merged(lab_.user(name, server_.address()), changes);
  }

  nlohmann::json sessions_seen_by(const std::string& name) {
    return nlohmann::json::parse(vkremote({"status", "--json"}, user(name)).output)
        .at("servers")
        .at(0)
        .at("sessions");
  }

  Lab lab_;
  Server server_{lab_.server_arguments()};
};

void backdate(const std::string& certificate_file, const std::string& key_file) {
  const auto certificates = parse_certificates(read_file(certificate_file));
  X509* certificate = certificates.at(0).get();
  X509_gmtime_adj(X509_getm_notAfter(certificate), -60);
  X509_sign(certificate, parse_key(read_file(key_file)).get(), EVP_sha256());
  const OpenSslPointer<BIO> output(BIO_new_file(certificate_file.c_str(), "w"), BIO_vfree);
  PEM_write_bio_X509(output.get(), certificate);
}

TEST_F(Access, RightTokenWorksAndIsNeitherStoredNorLogged) {
  const std::string token = user("alice").at("VKREMOTE_TOKEN").value_or("");
  CheckedWork(user("alice", {{"VKREMOTE_TOKEN", token + "\r\n"}})).round();
  EXPECT_NE(refusal_under(user("alice", {{"VKREMOTE_TOKEN", token + "x"}})), "");

  EXPECT_THAT(server_.log(), AllOf(HasSubstr("(alice, "), Not(HasSubstr(token))));
  EXPECT_THAT(read_file(lab_.file("tokens")), Not(HasSubstr(token)));
}

TEST_F(Access, WrongOrMissingTokenGetsNoWorker) {
  EXPECT_THAT(refusal_under(user("alice", {{"VKREMOTE_TOKEN", "guess"}})),
              HasSubstr("the token is wrong"));
  EXPECT_THAT(refusal_under(user("alice", {{"VKREMOTE_TOKEN", std::nullopt}})),
              HasSubstr("needs a token"));
  EXPECT_THAT(server_.log(), Not(HasSubstr("began")));
}

TEST_F(Access, RevokingATokenEndsItsSessionsAndNoOthers) {
  const CapturedStderr errors;
  CheckedWork alice(user("alice")), bob(user("bob"));

  EXPECT_EQ(vkremote({"token", "revoke", "alice", "--tokens", lab_.file("tokens")}).status, 0);

  EXPECT_THAT(refusal_under(user("alice")), HasSubstr("revoked"));
  EXPECT_TRUE(alice.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("the token has been revoked"));
  bob.round();
}

TEST_F(Access, LostTokenFileAdmitsNobodyAndEndsNothing) {
  CheckedWork alice(user("alice"));
  std::filesystem::rename(lab_.file("tokens"), lab_.file("moved"));
  EXPECT_THAT(refusal_under(user("bob")), HasSubstr("cannot read its token file"));
  alice.round();
  std::filesystem::rename(lab_.file("moved"), lab_.file("tokens"));
  EXPECT_EQ(refusal_under(user("bob")), "");
}

TEST_F(Access, UnknownCertificateIsNamedAsTheCause) {
  lab_.make_certificate("other");
  EXPECT_THAT(refusal_under(user("alice", {{"VKREMOTE_CA", lab_.file("other.pem")}})),
              HasSubstr("other.pem vouches for"));
}

TEST_F(Access, TlsOnOneSideOnlyIsNamedAsTheCause) {
  EXPECT_THAT(refusal_under(user("alice", {{"VKREMOTE_CA", std::nullopt}})),
              HasSubstr("uses TLS. Set VKREMOTE_CA"));
  EXPECT_THAT(refusal_under(lab_.user("alice", Server().address())), HasSubstr("does not use TLS"));
}

TEST(Certificates, ExpiredOrForAnotherHostIsNamedAsTheCause) {
  const Lab lab;
  lab.make_certificate("elsewhere", "gpu1.invalid");
  const Server elsewhere(
      {"--tls-cert", lab.file("elsewhere.pem"), "--tls-key", lab.file("elsewhere.key")});
  EXPECT_THAT(refusal_under(merged(using_server(elsewhere.address()),
                                   {{"VKREMOTE_CA", lab.file("elsewhere.pem")}})),
              HasSubstr("is not made out to 127.0.0.1"));

  backdate(lab.file("server.pem"), lab.file("server.key"));
  const Server expired(lab.server_arguments());
  EXPECT_THAT(expired.log(), HasSubstr("has expired"));
  EXPECT_THAT(refusal_under(lab.user("alice", expired.address())), HasSubstr("has expired"));
}

TEST(Certificates, ServerCanDemandOneFromClients) {
  const Lab lab;
  lab.make_certificate("known");
  lab.make_certificate("stranger");
  const Server server(lab.server_arguments({"--tls-client-ca", lab.file("known.pem")}));
  const auto showing = [&](const std::string& name) {
    return merged(lab.user("alice", server.address()), {{"VKREMOTE_CERT", lab.file(name + ".pem")},
                                                        {"VKREMOTE_KEY", lab.file(name + ".key")}});
  };
  EXPECT_EQ(refusal_under(showing("known")), "");
  EXPECT_THAT(refusal_under(showing("stranger")),
              HasSubstr("does not accept your client certificate"));
  EXPECT_THAT(refusal_under(lab.user("alice", server.address())),
              HasSubstr("asks for a client certificate"));
}

TEST(Certificates, ServerWithTheWrongKeyDoesNotStart) {
  const Lab lab;
  lab.make_certificate("other");
  const Outcome start =
      run_program({product_program("vkremote-server"), "--listen", "127.0.0.1:0", "--tls-cert",
                   lab.file("server.pem"), "--tls-key", lab.file("other.key")});
  EXPECT_EQ(start.status, 1);
  EXPECT_THAT(start.errors, HasSubstr("does not belong to the certificate"));
}

TEST(Tokens, AreNotSentInClearOffLoopback) {
  // This address is no loopback address, yet it leads to the test's own server.
  const Server server;
  const std::string address = concat("0.0.0.0:", parse_address(server.address()).port);
  EXPECT_THAT(refusal_under(merged(using_server(address), {{"VKREMOTE_TOKEN", "secret"}})),
              HasSubstr("refusing to send your token"));
}

TEST_F(Access, OneSessionsNameAndSecretAreUselessToAnother) {
  RawSession owner(user("alice"), "name", kSomeSecret);
  owner.send(hello().SerializeAsString());
  ASSERT_TRUE(owner.receive().value_or(pb::ServerMessage()).has_welcome());
  const auto resume = [&](const std::string& name, const std::string& secret) {
    auto session = std::make_unique<RawSession>(user(name), "name", secret, true);
    session->send_envelope({});
    return session;
  };

  EXPECT_THAT(resume("bob", kSomeSecret)->failure(), HasSubstr("no such session"));
  EXPECT_THAT(resume("root", kSomeSecret)->failure(), HasSubstr("no such session"));
  EXPECT_THAT(resume("alice", std::string(32, 'x'))->failure(), HasSubstr("no such session"));
  // The Welcome was never acknowledged, so the owner gets it again.
  EXPECT_TRUE(resume("alice", kSomeSecret)->receive().value_or(pb::ServerMessage()).has_welcome());
}

TEST_F(Access, UsersSeeAndEndTheirOwnSessionsAndAnAdminAll) {
  const CapturedStderr errors;
  CheckedWork alice(user("alice")), bob(user("bob"));
  ASSERT_EQ(sessions_seen_by("bob").size(), 1);
  EXPECT_EQ(sessions_seen_by("bob")[0].at("user"), "bob");
  EXPECT_EQ(sessions_seen_by("root").size(), 2);

  EXPECT_THAT(vkremote({"end", "1"}, user("bob")).errors, HasSubstr("you have no session 1"));
  alice.round();
  EXPECT_EQ(vkremote({"end", "1"}, user("root")).status, 0);
  EXPECT_TRUE(alice.becomes_lost());
  EXPECT_THAT(errors.text(), HasSubstr("root has ended this session"));
  bob.round();
}

}  // namespace
}  // namespace vkr::test
