#pragma once

#include <string>

namespace vkr::cli {

struct CertificateRequest {
  std::string names;  // Host names and addresses, separated by commas.
  std::string cert_file = "cert.pem";
  std::string key_file = "key.pem";
  std::string days = "825";
};

// Writes a new key and a self-signed certificate, good for a server or a client. The certificate
// itself is what the other side trusts, so there is no authority's key to guard. Replaces no file.
// Throws std::exception with a line for the user.
void make_certificate(const CertificateRequest& request);

}  // namespace vkr::cli
