#include "common/transport/diagnosis.h"

#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <array>
#include <charconv>
#include <cstring>
#include <system_error>

#include "common/base/text.h"
#include "common/platform/network.h"
#include "common/platform/process.h"
#include "common/transport/background.h"
#include "common/transport/pem.h"

namespace vkr {
namespace {

struct Findings {
  std::string connect_error;  // Empty if there is none.
  bool speaks_tls = false;
  bool answers_in_clear = false;
  bool asks_for_certificate = false;
  long verification = X509_V_OK;
  std::optional<int> days_left;
};

// Tries a TLS handshake whatever the settings say. It sends no credentials.
void try_tls(const Endpoint& endpoint, int connection, Findings& findings) {
  const OpenSslPointer<SSL_CTX> context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
  if (!context) return;
  for (const auto& trusted : parse_certificates(endpoint.credentials->ca_pem)) {
    X509_STORE_add_cert(SSL_CTX_get_cert_store(context.get()), trusted.get());
  }
  const OpenSslPointer<SSL> tls(SSL_new(context.get()), SSL_free);
  if (!tls) return;
  SSL_set_fd(tls.get(), connection);
  SSL_set1_host(tls.get(), endpoint.named.host.c_str());
  if (!is_numeric(endpoint.named)) SSL_set_tlsext_host_name(tls.get(), endpoint.named.host.c_str());
  const std::array<unsigned char, 3> http2{2, 'h', '2'};
  SSL_set_alpn_protos(tls.get(), http2.data(), http2.size());
  const auto note_request = [](SSL*, void* asked) {
    *static_cast<bool*>(asked) = true;
    return 1;
  };
  SSL_set_cert_cb(tls.get(), note_request, &findings.asks_for_certificate);

  SSL_connect(tls.get());
  findings.speaks_tls = SSL_get0_peer_certificate(tls.get()) != nullptr;
  if (findings.speaks_tls) findings.days_left = days_left(*SSL_get0_peer_certificate(tls.get()));
  findings.answers_in_clear = !findings.speaks_tls && BIO_number_read(SSL_get_rbio(tls.get())) > 0;
  findings.verification = SSL_get_verify_result(tls.get());
}

Findings examine(const Endpoint& endpoint, std::chrono::milliseconds time = kDiagnosisTime) {
  auto result = in_background([endpoint, time] {
    Findings findings;
    try {
      const auto& [host, port] = endpoint.numeric;
      try_tls(endpoint, connect_socket(host, port, time * 3 / 4).get(), findings);
    } catch (const std::system_error& error) {
      findings.connect_error = lower_case(error.code().message());
    }
    return findings;
  });
  if (result.wait_for(time) == std::future_status::ready) return result.get();
  return {.connect_error = "connection timed out"};
}

int connect_error(const Endpoint& endpoint) {
  try {
    connect_socket(endpoint.numeric.host, endpoint.numeric.port, kDiagnosisTime / 2);
    return 0;
  } catch (const std::system_error& error) {
    return error.code().value();
  }
}

// The status with which a proxy has answered in the server's place, or 0.
int http_status(const StreamEnd& how) {
  constexpr std::string_view kLabel = "header with status: ";
  const size_t at = how.message.find(kLabel);
  int status = 0;
  if (at != std::string::npos) {
    std::from_chars(&how.message[at + kLabel.size()], how.message.data() + how.message.size(),
                    status);
  }
  return status;
}

constexpr int kBadGateway = 502;
constexpr int kGatewayTimeout = 504;

std::string explain_certificate(const Endpoint& endpoint, long verification) {
  switch (verification) {
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return "has expired. Its administrator can make a new one with: vkremote cert";
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return "is not valid yet. Check this machine's clock";
    case X509_V_ERR_HOSTNAME_MISMATCH:
    case X509_V_ERR_IP_ADDRESS_MISMATCH:
      return concat("is not made out to ", endpoint.named.host,
                    ". Use a name that it lists, or have it made again with this one");
    default:
      return concat("is not one that ", endpoint.credentials->ca_file, " vouches for (",
                    X509_verify_cert_error_string(verification),
                    "). Set VKREMOTE_CA to the certificate from the server's administrator");
  }
}

}  // namespace

std::string explain_failure(const Endpoint& endpoint, const StreamEnd& how) {
  const std::string address = endpoint.named.text();
  if (how.verdict) return concat("the server at ", address, " refuses: ", printable(how.message));

  if (const int status = http_status(how); status >= kBadGateway && status <= kGatewayTimeout) {
    return concat("the proxy at ", address, " answers with HTTP status ", status,
                  ": no server behind it is up. Check that vkremote-server runs there, and see the "
                  "proxy's log");
  }
  const Findings findings = examine(endpoint);
  const Credentials& credentials = *endpoint.credentials;
  if (!findings.connect_error.empty()) {
    return concat("cannot reach ", address, " (", findings.connect_error,
                  "). Is vkremote-server running there, and listening on that address and port?");
  }
  if (findings.speaks_tls && !credentials.tls()) {
    return concat("the server at ", address,
                  " uses TLS. Set VKREMOTE_CA to the certificate from its administrator");
  }
  if (findings.answers_in_clear && credentials.tls()) {
    return concat("the server at ", address, " does not use TLS. Check the port, start the server ",
                  "with --tls-cert and --tls-key, or unset VKREMOTE_CA");
  }
  if (findings.speaks_tls && findings.verification != X509_V_OK) {
    return concat("the certificate of ", address, " ",
                  explain_certificate(endpoint, findings.verification));
  }
  if (findings.asks_for_certificate) {
    return concat(
        "the server at ", address,
        credentials.cert_pem.empty()
            ? " asks for a client certificate. Set VKREMOTE_CERT and VKREMOTE_KEY"
            : " does not accept your client certificate. Ask its administrator to add it");
  }
  return concat(address, " takes connections but does not answer as a vkremote server (",
                printable(how.message, 160), "). Is that the right port?");
}

bool may_only_be_busy(const Endpoint& endpoint) {
  return (endpoint.credentials->tls() || machine_is_overloaded()) && connect_error(endpoint) == 0;
}

bool was_turned_down(const Endpoint& endpoint, const StreamEnd& how) {
  if (how.code == GRPC_STATUS_DEADLINE_EXCEEDED || http_status(how) == kGatewayTimeout)
    return false;
  const int error = connect_error(endpoint);
  return error == 0 || error == ECONNREFUSED;
}

std::optional<int> certificate_days_left(const Endpoint& endpoint) {
  return examine(endpoint, 10 * kDiagnosisTime).days_left;
}

}  // namespace vkr
