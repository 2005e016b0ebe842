// Certificates and keys. gRPC gives no reason when it dislikes one, so they are checked here first.
#pragma once

#include <openssl/types.h>

#include <memory>
#include <string>
#include <vector>

namespace vkr {

template <typename Object>
using OpenSslPointer = std::unique_ptr<Object, void (*)(Object*)>;

std::vector<OpenSslPointer<X509>> parse_certificates(const std::string& pem);

// Null if there is no key, or only one with a passphrase.
OpenSslPointer<EVP_PKEY> parse_key(const std::string& pem);

// Returns the PEM text, or throws std::runtime_error with a line for the user.
std::string read_certificates(const std::string& file);

// PEM texts. The chain starts with the key's own certificate, whatever its order in the file.
struct KeyPair {
  std::string chain;
  std::string key;
};
KeyPair read_key_pair(const std::string& certificate_file, const std::string& key_file);

// Whole days until it expires, rounded down: negative once it has.
int days_left(const X509& certificate);
inline constexpr int kExpiryWarningDays = 30;

}  // namespace vkr
