// Calls are served from a completion queue and carry raw bytes. An operation starts on the thread
// that asks for it and completes on the thread that polled the socket, so relaying a message wakes
// one thread in each direction. gRPC's callback interface, which its stock health service uses,
// would add polling threads of its own, and a hand-over between threads to every message.
#include "server/front/rpc/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/generic/async_generic_service.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <vector>

#include <grpcpp/alarm.h>
#include "common/base/text.h"
#include "common/platform/thread.h"
#include "common/transport/resumable_stream.h"
#include "common/transport/service.h"
#include "server/front/admin/log.h"
#include "server/front/admin/listen_check.h"

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace vkr::front {
namespace {

constexpr int kKeepaliveMs = 10'000;
constexpr int kKeepaliveTimeoutMs = 20'000;
constexpr int kShortestClientPingMs = 1000;
constexpr int kIdleConnectionMs = 30'000;
constexpr int kHandshakeMs = 10'000;
constexpr int kStreamsPerConnection = 128;
// gRPC checks a message's size only once it has all of it. Past this, it drops connections.
constexpr size_t kMostBufferedBytes = size_t{2} << 30;
constexpr unsigned kCoresPerThread = 4;

std::atomic<size_t> call_count = 0;

// The tag of an operation. The thread that takes it from the queue runs and deletes it.
using Completion = std::function<void(bool)>;

// ThreadSanitizer cannot see that gRPC's queue orders the making of a tag before its completion.
#ifdef __SANITIZE_THREAD__
void note_handed_over(void* tag) { __tsan_release(tag); }
void note_taken_over(void* tag) { __tsan_acquire(tag); }
#else
void note_handed_over(void* /*tag*/) {}
void note_taken_over(void* /*tag*/) {}
#endif

void* make_tag(Completion completion) {
  auto* tag = new Completion(std::move(completion));
  note_handed_over(tag);
  return tag;
}

void complete(void* tag, bool ok) {
  note_taken_over(tag);
  (*std::unique_ptr<Completion>(static_cast<Completion*>(tag)))(ok);
}

// gRPC writes a peer as "ipv4:1.2.3.4:5" or "ipv6:%5B::1%5D:5".
Address parse_peer(std::string uri) {
  for (const auto& [escape, plain] : {std::pair{"%5B", "["}, std::pair{"%5D", "]"}}) {
    if (const size_t at = uri.find(escape); at != std::string::npos) uri.replace(at, 3, plain);
  }
  try {
    return parse_address(uri.substr(uri.find(':') + 1));
  } catch (const std::invalid_argument&) {
    return {"unknown", 0};
  }
}

class GrpcCall final : public Call, public std::enable_shared_from_this<GrpcCall> {
 public:
  ~GrpcCall() override { call_count -= arrived_ ? 1 : 0; }

  void request(grpc::AsyncGenericService& service, grpc::ServerCompletionQueue& queue,
               Completion arrived) {
    queue_ = &queue;
    service.RequestCall(&context_, &stream_, &queue, &queue,
                        tag([this, arrived = std::move(arrived)](bool ok) {
                          arrived_ = ok;
                          call_count += ok ? 1 : 0;
                          if (ok) peer_ = parse_peer(context_.peer());
                          arrived(ok);
                        }));
  }

  const std::string& method() const override { return context_.method(); }
  const Address& peer() const override { return peer_; }

  bool encrypted() const override {
    const auto security = context_.auth_context();
    if (!security) return false;
    const auto kinds = security->FindPropertyValues(GRPC_TRANSPORT_SECURITY_TYPE_PROPERTY_NAME);
    return !kinds.empty() && kinds.front() == GRPC_SSL_TRANSPORT_SECURITY_TYPE;
  }

  std::string_view header(std::string_view name) const override {
    const auto found = context_.client_metadata().find({name.data(), name.size()});
    if (found == context_.client_metadata().end()) return {};
    return {found->second.data(), found->second.size()};
  }

  void add_header(const std::string& name, const std::string& value) override {
    context_.AddInitialMetadata(name, value);
  }

  void read(std::function<void(std::optional<Rope>)> done) override {
    const std::lock_guard lock(mutex_);
    stream_.Read(&incoming_, tag([this, done = std::move(done)](bool ok) {
      done(ok ? std::optional(take_incoming()) : std::nullopt);
    }));
  }

  void write(const Rope& message, std::function<void()> done) override {
    start_write(message, std::move(done));
  }

  bool write_at_once(const Rope& message, std::function<void()> done) override {
    grpc_completion_queue_thread_local_cache_init(queue_->cq());
    void* const own_tag = start_write(message, std::move(done));
    void* tag = nullptr;
    int success = 0;
    if (grpc_completion_queue_thread_local_cache_flush(queue_->cq(), &tag, &success) == 0)
      return false;
    bool ok = success != 0;
    if (!static_cast<grpc::internal::CompletionQueueTag*>(tag)->FinalizeResult(&tag, &ok))
      return false;
    if (tag != own_tag || !ok) {
      // gRPC may have done any call's work on this thread, whose caller holds a lock.
      const auto alarm = std::make_shared<grpc::Alarm>();
      alarm->Set(queue_, gpr_now(GPR_CLOCK_MONOTONIC),
                 make_tag([alarm, tag, ok](bool) { complete(tag, ok); }));
      return false;
    }
    delete static_cast<Completion*>(tag);
    return end_write();
  }

  void finish(grpc_status_code code, const std::string& message) override {
    const std::lock_guard lock(mutex_);
    if (status_) return;
    status_.emplace(static_cast<grpc::StatusCode>(code), message);
    if (!writing_) send_status(*status_);
  }

  void cancel() override { context_.TryCancel(); }

 private:
  void* tag(Completion completion) {
    return make_tag([self = shared_from_this(), completion = std::move(completion)](bool ok) {
      completion(ok);
    });
  }

  // Returns the operation's tag, or null if the call is over.
  void* start_write(const Rope& message, std::function<void()> done) {
    std::vector<grpc::Slice> slices;
    slices.reserve(message.slices().size());
    for (const grpc_slice& slice : message.slices())
      slices.emplace_back(slice, grpc::Slice::ADD_REF);
    const std::lock_guard lock(mutex_);
    if (status_) return nullptr;
    writing_ = true;
    void* const ended = tag([this, done = std::move(done)](bool ok) {
      if (end_write() && ok) done();
    });
    stream_.Write(grpc::ByteBuffer(slices.data(), slices.size()), ended);
    return ended;
  }

  Rope take_incoming() {
    std::vector<grpc::Slice> slices;
    Rope bytes;
    if (incoming_.Dump(&slices).ok()) {
      for (const grpc::Slice& slice : slices) bytes.adopt(slice.c_slice());
    }
    incoming_.Clear();
    return bytes;
  }

  // Whether the call goes on.
  bool end_write() {
    const std::lock_guard lock(mutex_);
    writing_ = false;
    if (status_) send_status(*status_);
    return !status_;
  }

  void send_status(const grpc::Status& status) {
    context_.AddTrailingMetadata(service::kVerdictTrailer, "1");
    stream_.Finish(status, tag([](bool) {}));
  }

  grpc::CompletionQueue* queue_ = nullptr;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  grpc::ByteBuffer incoming_;
  bool arrived_ = false;
  Address peer_;
  std::mutex mutex_;
  bool writing_ = false;
  std::optional<grpc::Status> status_;
};

std::shared_ptr<grpc::ServerCredentials> credentials_for(const TlsFiles& tls) {
  if (tls.certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      tls.client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                            : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = tls.client_ca;
  options.pem_key_cert_pairs.push_back({tls.key, tls.certificate});
  return grpc::SslServerCredentials(options);
}

void tune(grpc::ServerBuilder& builder) {
  builder.SetResourceQuota(grpc::ResourceQuota().Resize(kMostBufferedBytes));
  builder.SetMaxReceiveMessageSize(kMaxEnvelopeBytes);
  const std::initializer_list<std::pair<const char*, int>> arguments{
      {GRPC_ARG_ALLOW_REUSEPORT, 0},
      {GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs},
      {GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs},
      {GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0},
      {GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, kShortestClientPingMs},
      {GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 4 * kChunkBytes},
      {GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleConnectionMs},
      {GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS, kHandshakeMs},
      {GRPC_ARG_MAX_CONCURRENT_STREAMS, kStreamsPerConnection},
      {GRPC_ARG_ENABLE_CHANNELZ, 0},
  };
  for (const auto& [name, value] : arguments) builder.AddChannelArgument(name, value);
  // A compressed message could unpack to any size.
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
}

class RpcServer {
 public:
  RpcServer(const std::vector<Listener>& listeners, CallHandler handler)
      : handler_(std::move(handler)), ports_(listeners.size()) {
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { log::debug(concat("gRPC: ", printable(entry->message))); });
    const SignalsBlocked blocked;
    grpc::ServerBuilder builder;
    tune(builder);
    for (size_t i = 0; i < listeners.size(); ++i) {
      check_can_listen(listeners[i].address);
      builder.AddListeningPort(listeners[i].address.text(), credentials_for(listeners[i].tls),
                               &ports_[i]);
    }
    builder.RegisterAsyncGenericService(&service_);
    queue_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    if (!server_) throw std::runtime_error("cannot listen. --log-level debug shows gRPC's reason");
    const unsigned count = std::max(1U, std::thread::hardware_concurrency() / kCoresPerThread);
    for (unsigned i = 0; i < count; ++i) {
      await_call();
      start_thread("vkr-rpc", [this] { poll(); }).detach();
    }
  }

  const std::vector<int>& ports() const { return ports_; }

 private:
  void await_call() {
    auto call = std::make_shared<GrpcCall>();
    call->request(service_, *queue_, [this, call](bool ok) {
      await_call();
      if (ok) handler_(call);
    });
  }

  void poll() {
    void* tag = nullptr;
    for (bool ok = false; queue_->Next(&tag, &ok);) complete(tag, ok);
  }

  CallHandler handler_;
  std::vector<int> ports_;
  grpc::AsyncGenericService service_;
  std::unique_ptr<grpc::ServerCompletionQueue> queue_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace

std::vector<int> serve_calls(const std::vector<Listener>& listeners, CallHandler handler) {
  static auto* server = new RpcServer(listeners, std::move(handler));
  return server->ports();
}

size_t open_calls() { return call_count; }

}  // namespace vkr::front
