#include "common/transport/pem.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <algorithm>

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

KeyPair read_key_pair(const std::string& certificate_file, const std::string& key_file) {
  auto chain = parse_certificates(read_certificates(certificate_file));
  KeyPair pair{.key = read_text_file(key_file)};
  const auto key = parse_key(pair.key);
  if (!key) throw std::runtime_error(key_file + " holds no PEM private key without a passphrase");
  const auto own = std::ranges::find_if(
      chain, [&](const auto& one) { return X509_check_private_key(one.get(), key.get()) == 1; });
  ERR_clear_error();
  if (own == chain.end()) {
    throw std::runtime_error(
        concat("the key in ", key_file, " does not belong to the certificate"));
  }
  std::iter_swap(chain.begin(), own);
  const OpenSslPointer<BIO> text(BIO_new(BIO_s_mem()), BIO_vfree);
  for (auto link = chain.begin(); link != chain.end(); ++link) {
    PEM_write_bio_X509(text.get(), link->get());
    const auto issuer = std::find_if(link + 1, chain.end(), [&](const auto& one) {
      return X509_check_issued(one.get(), link->get()) == X509_V_OK;
    });
    if (issuer != chain.end()) std::iter_swap(link + 1, issuer);
  }
  char* data = nullptr;
  const auto size = static_cast<size_t>(BIO_get_mem_data(text.get(), &data));
  pair.chain.assign(data, size);
  return pair;
}

int days_left(const X509& certificate) {
  int days = 0;
  int seconds = 0;
  ASN1_TIME_diff(&days, &seconds, nullptr, X509_get0_notAfter(&certificate));
  return seconds < 0 ? days - 1 : days;
}

}  // namespace vkr
