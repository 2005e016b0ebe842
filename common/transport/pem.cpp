#include "common/transport/pem.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "common/base/text.h"
#include "common/settings/text_file.h"

namespace vkr {
namespace {

OpenSslPointer<BIO> source(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_vfree};
}

// Without this, OpenSSL would ask on the program's terminal.
int no_passphrase(char*, int, int, void*) { return -1; }

}  // namespace

std::vector<OpenSslPointer<X509>> parse_certificates(const std::string& pem) {
  const auto input = source(pem);
  std::vector<OpenSslPointer<X509>> certificates;
  while (X509* next = PEM_read_bio_X509(input.get(), nullptr, no_passphrase, nullptr)) {
    certificates.emplace_back(next, X509_free);
  }
  ERR_clear_error();
  return certificates;
}

OpenSslPointer<EVP_PKEY> parse_key(const std::string& pem) {
  EVP_PKEY* key = PEM_read_bio_PrivateKey(source(pem).get(), nullptr, no_passphrase, nullptr);
  ERR_clear_error();
  return {key, EVP_PKEY_free};
}

std::string read_certificates(const std::string& file) {
  std::string pem = read_text_file(file);
  if (parse_certificates(pem).empty()) {
    throw std::runtime_error(concat(file, " holds no certificate. It should be a PEM file, with a ",
                                    "line that says BEGIN CERTIFICATE"));
  }
  return pem;
}

std::string read_key(const std::string& file, const std::string& certificate_pem) {
  std::string pem = read_text_file(file);
  const auto key = parse_key(pem);
  if (!key) throw std::runtime_error(file + " holds no PEM private key without a passphrase");
  if (X509_check_private_key(parse_certificates(certificate_pem).at(0).get(), key.get()) != 1) {
    ERR_clear_error();
    throw std::runtime_error(concat("the key in ", file, " does not belong to the certificate"));
  }
  return pem;
}

int days_left(const std::string& certificate_pem) {
  int days = 0;
  int seconds = 0;
  ASN1_TIME_diff(&days, &seconds, nullptr,
                 X509_get0_notAfter(parse_certificates(certificate_pem).at(0).get()));
  return seconds < 0 ? days - 1 : days;
}

}  // namespace vkr
