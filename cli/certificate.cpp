#include "cli/certificate.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include "common/base/text.h"
#include "common/platform/files.h"
#include "common/settings/secret.h"
#include "common/settings/values.h"
#include "common/transport/address.h"
#include "common/transport/pem.h"

namespace vkr::cli {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t kMostDays = 36500;
constexpr size_t kLongestCommonName = 64;
// For a peer whose clock is a little behind.
constexpr long kBackdatedSeconds = 3600;

void check(bool succeeded) {
  if (!succeeded) throw std::runtime_error("OpenSSL could not make the certificate");
}

void add_extension(X509* certificate, int kind, const std::string& value) {
  X509V3_CTX context{};
  X509V3_set_ctx(&context, certificate, certificate, nullptr, nullptr, 0);
  const OpenSslPointer<X509_EXTENSION> extension(
      X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()), X509_EXTENSION_free);
  check(extension && X509_add_ext(certificate, extension.get(), -1) == 1);
}

void add_name_part(X509_NAME* name, const char* field, const std::string& value) {
  check(X509_NAME_add_entry_by_txt(name, field, MBSTRING_ASC,
                                   reinterpret_cast<const unsigned char*>(value.c_str()), -1, -1,
                                   0) == 1);
}

OpenSslPointer<X509> certify(EVP_PKEY* key, const std::vector<std::string>& names, int days) {
  OpenSslPointer<X509> owner(X509_new(), X509_free);
  X509* certificate = owner.get();
  check(certificate != nullptr && X509_set_version(certificate, X509_VERSION_3) == 1 &&
        X509_set_pubkey(certificate, key) == 1 &&
        ASN1_INTEGER_set(X509_get_serialNumber(certificate), 1) == 1 &&
        X509_gmtime_adj(X509_getm_notBefore(certificate), -kBackdatedSeconds) != nullptr &&
        X509_time_adj_ex(X509_getm_notAfter(certificate), days, 0, nullptr) != nullptr);
  // Trusted certificates are found by their subject, so an old and a new one must differ in it.
  X509_NAME* subject = X509_get_subject_name(certificate);
  add_name_part(subject, "O", "vkremote " + make_secret());
  add_name_part(subject, "CN", parse_address(names.front()).host.substr(0, kLongestCommonName));
  check(X509_set_issuer_name(certificate, subject) == 1);

  std::vector<std::string> alternatives;
  for (const std::string& name : names) {
    const Address address = parse_address(name);
    alternatives.push_back((is_numeric(address) ? "IP:" : "DNS:") + address.host);
  }
  add_extension(certificate, NID_subject_alt_name, join(alternatives, ","));
  add_extension(certificate, NID_basic_constraints, "critical,CA:FALSE");
  add_extension(certificate, NID_ext_key_usage, "serverAuth,clientAuth");
  add_extension(certificate, NID_subject_key_identifier, "hash");
  check(X509_sign(certificate, key, EVP_sha256()) > 0);
  return owner;
}

template <typename Writer>
std::string to_pem(Writer write) {
  const OpenSslPointer<BIO> memory(BIO_new(BIO_s_mem()), BIO_vfree);
  check(memory && write(memory.get()) == 1);
  char* data = nullptr;
  const long size = BIO_get_mem_data(memory.get(), &data);
  return {data, static_cast<size_t>(size)};
}

}  // namespace

void make_certificate(const CertificateRequest& request) {
  const std::vector<std::string> names = split_list(request.names);
  const uint64_t days = parse_count(request.days);
  if (names.empty()) throw std::runtime_error("give the names by which clients reach the server");
  if (days == 0 || days > kMostDays)
    throw std::runtime_error(concat("--days goes from 1 to ", kMostDays));
  if (fs::weakly_canonical(fs::absolute(request.cert_file)) ==
      fs::weakly_canonical(fs::absolute(request.key_file))) {
    throw std::runtime_error("--cert and --key must differ: the certificate gets handed out");
  }
  for (const std::string& file : {request.cert_file, request.key_file}) {
    if (fs::exists(file))
      throw std::runtime_error(file + " exists. Move it away, or choose another name");
  }

  const OpenSslPointer<EVP_PKEY> key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"),
                                     EVP_PKEY_free);
  check(key != nullptr);
  const auto certificate = certify(key.get(), names, static_cast<int>(days));
  write_private_file(request.key_file, to_pem([&](BIO* output) {
                       return PEM_write_bio_PrivateKey(output, key.get(), nullptr, nullptr, 0,
                                                       nullptr, nullptr);
                     }));
  try {
    write_private_file(request.cert_file, to_pem([&](BIO* output) {
                         return PEM_write_bio_X509(output, certificate.get());
                       }));
  } catch (const std::runtime_error&) {
    fs::remove(request.key_file);
    throw;
  }
  fs::permissions(request.cert_file, fs::perms::group_read | fs::perms::others_read,
                  fs::perm_options::add);
}

}  // namespace vkr::cli
