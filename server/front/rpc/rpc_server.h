#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "server/front/rpc/call.h"

namespace vkr::front {

// PEM texts. With no certificate, there is no TLS.
struct TlsFiles {
  std::string certificate;
  std::string key;
  std::string client_ca;  // Empty if clients need no certificate.
};

using CallHandler = std::function<void(std::shared_ptr<Call>)>;

struct ListeningPort {
  Address address;
  TlsFiles tls;
};

// Listens for gRPC calls of any method until the process ends, and hands each over on one of the
// RPC threads. Returns the ports. Throws std::runtime_error if it cannot listen. Call it once.
std::vector<int> serve_calls(const std::vector<ListeningPort>& listeners, CallHandler handler);

// For the connections that come from now on. It must ask for client certificates if the first did.
void replace_certificates(TlsFiles tls);

}  // namespace vkr::front
