// Calls are served from a completion queue and carry raw bytes. An operation starts on the thread
// that asks for it and completes on the thread that polled the socket, so relaying a message wakes
// one thread in each direction. gRPC's callback interface, which its stock health service uses,
// would add polling threads of its own, and a hand-over between threads to every message.

#include "server/front/rpc/rpc_server.h"

#include <grpc/grpc_security.h>
#include <grpc/support/log.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>

#include "common/base/text.h"
#include "common/platform/thread.h"
#include "common/transport/grpc_values.h"
#include "common/transport/resumable_stream.h"
#include "server/front/admin/listen_check.h"
#include "server/front/admin/log.h"
#include "server/front/rpc/grpc_call.h"

namespace vkr::front {
namespace {

constexpr int kKeepaliveMs = 10'000;
constexpr int kKeepaliveTimeoutMs = 30'000;
constexpr int kShortestClientPingMs = 1000;
constexpr int kIdleConnectionMs = 30'000;
constexpr int kHandshakeMs = 20'000;
constexpr int kStreamsPerConnection = 128;
// For all connections together. Past this, gRPC drops some.
constexpr size_t kMostBufferedBytes = size_t{2} << 30;
constexpr unsigned kCoresPerThread = 4;

// What gRPC has yet to take over. It asks at each handshake.
struct NextCertificates {
  std::mutex mutex;
  std::optional<TlsFiles> files;
};

NextCertificates& next_certificates() {
  static auto* const next = new NextCertificates;
  return *next;
}

grpc_ssl_certificate_config_reload_status fetch_certificates(
    void* /*user_data*/, grpc_ssl_server_certificate_config** config) {
  const std::lock_guard lock(next_certificates().mutex);
  const auto tls = std::exchange(next_certificates().files, std::nullopt);
  if (!tls) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
  const grpc_ssl_pem_key_cert_pair own{tls->key.c_str(), tls->certificate.c_str()};
  // gRPC asserts that there are roots, although it only uses them if it asks for a certificate.
  const std::string& roots = tls->client_ca.empty() ? tls->certificate : tls->client_ca;
  *config = grpc_ssl_server_certificate_config_create(roots.c_str(), &own, 1);
  return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
}

grpc_server_credentials* credentials_for(const TlsFiles& tls) {
  if (tls.certificate.empty()) return grpc_insecure_server_credentials_create();
  replace_certificates(tls);
  return grpc_ssl_server_credentials_create_with_options(
      grpc_ssl_server_credentials_create_options_using_config_fetcher(
          tls.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                                : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY,
          fetch_certificates, nullptr));
}

grpc_server* create_server() {
  grpc_resource_quota* quota = grpc_resource_quota_create("vkremote");
  grpc_resource_quota_resize(quota, kMostBufferedBytes);
  std::array arguments{
      grpc_arg{GRPC_ARG_POINTER,
               const_cast<char*>(GRPC_ARG_RESOURCE_QUOTA),
               {.pointer = {quota, grpc_resource_quota_arg_vtable()}}},
      channel_argument(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, kMaxEnvelopeBytes),
      channel_argument(GRPC_ARG_ALLOW_REUSEPORT, 0),
      channel_argument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs),
      channel_argument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs),
      channel_argument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0),
      channel_argument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                       kShortestClientPingMs),
      channel_argument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 4 * kChunkBytes),
      channel_argument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMs),
      channel_argument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs),
      channel_argument(GRPC_ARG_MAX_CONCURRENT_STREAMS, kStreamsPerConnection),
      channel_argument(GRPC_ARG_ENABLE_CHANNELZ, 0),
      // A compressed message could unpack to any size.
      channel_argument(GRPC_COMPRESSION_CHANNEL_ENABLED_ALGORITHMS_BITSET, 1 << GRPC_COMPRESS_NONE),
  };
  const grpc_channel_args all{arguments.size(), arguments.data()};
  grpc_server* server = grpc_server_create(&all, nullptr);
  grpc_resource_quota_unref(quota);
  return server;
}

class RpcServer {
 public:
  RpcServer(const std::vector<ListeningPort>& listeners, CallHandler handler)
      : handler_(std::move(handler)) {
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { log::debug(concat("gRPC: ", printable(entry->message))); });
    const SignalsBlocked blocked;
    grpc_init();
    server_ = create_server();
    queue_ = grpc_completion_queue_create_for_next(nullptr);
    grpc_server_register_completion_queue(server_, queue_, nullptr);
    for (const ListeningPort& listener : listeners) ports_.push_back(listen(listener));
    grpc_server_start(server_);

    const unsigned count = std::max(1U, std::thread::hardware_concurrency() / kCoresPerThread);
    for (unsigned i = 0; i < count; ++i) {
      await_call();
      start_thread("vkr-rpc", [this] { poll(); }).detach();
    }
  }

  const std::vector<int>& ports() const { return ports_; }

 private:
  int listen(const ListeningPort& listener) {
    check_can_listen(listener.address);
    grpc_server_credentials* credentials = credentials_for(listener.tls);
    const int port =
        grpc_server_add_http2_port(server_, listener.address.text().c_str(), credentials);
    grpc_server_credentials_release(credentials);
    if (port == 0) throw std::runtime_error("cannot listen. --log-level debug shows gRPC's reason");
    return port;
  }

  void await_call() {
    request_call(server_, queue_, [this](std::shared_ptr<Call> call) {
      await_call();
      if (call) handler_(std::move(call));
    });
  }

  // The queue is never shut down, so each event is an operation's.
  [[noreturn]] void poll() {
    for (;;)
      complete_operation(
          grpc_completion_queue_next(queue_, gpr_inf_future(GPR_CLOCK_MONOTONIC), nullptr));
  }

  CallHandler handler_;
  std::vector<int> ports_;
  grpc_server* server_ = nullptr;
  grpc_completion_queue* queue_ = nullptr;
};

}  // namespace

std::vector<int> serve_calls(const std::vector<ListeningPort>& listeners, CallHandler handler) {
  static auto* server = new RpcServer(listeners, std::move(handler));
  return server->ports();
}

void replace_certificates(TlsFiles tls) {
  const std::lock_guard lock(next_certificates().mutex);
  next_certificates().files = std::move(tls);
}

}  // namespace vkr::front
