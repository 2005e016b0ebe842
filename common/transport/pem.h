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

// Both return the PEM text, or throw std::runtime_error with a line for the user.
std::string read_certificates(const std::string& file);
std::string read_key(const std::string& file, const std::string& certificate_pem);

// Whole days until the first certificate expires, rounded down: negative once it has.
int days_left(const std::string& certificate_pem);

}  // namespace vkr
