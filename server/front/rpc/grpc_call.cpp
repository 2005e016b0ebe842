#include "server/front/rpc/grpc_call.h"

#include <grpc/grpc_security.h>
#include <grpc/support/alloc.h>

#include <array>
#include <atomic>
#include <mutex>
#include <vector>

#include "common/transport/grpc_values.h"
#include "common/transport/service.h"

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

namespace vkr::front {
namespace {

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
  explicit GrpcCall(grpc_completion_queue* queue) : queue_(queue) {
    grpc_call_details_init(&details_);
  }

  ~GrpcCall() override {
    grpc_metadata_array_destroy(&client_headers_);
    grpc_call_details_destroy(&details_);
    if (call_ == nullptr) return;
    grpc_call_unref(call_);
    release_metadata(headers_);
    grpc_slice_unref(details_text_);
    --call_count;
  }

  void request(grpc_server* server, std::function<void(std::shared_ptr<Call>)> arrived) {
    grpc_server_request_call(server, &call_, &details_, &client_headers_, queue_, queue_,
                             tag([this, arrived = std::move(arrived)](bool ok) {
                               if (ok) begin();
                               arrived(ok ? shared_from_this() : nullptr);
                             }));
  }

  const std::string& method() const override { return method_; }
  const Address& peer() const override { return peer_; }

  bool encrypted() const override {
    grpc_auth_context* security = grpc_call_auth_context(call_);
    if (security == nullptr) return false;
    auto kinds = grpc_auth_context_find_properties_by_name(
        security, GRPC_TRANSPORT_SECURITY_TYPE_PROPERTY_NAME);
    const grpc_auth_property* kind = grpc_auth_property_iterator_next(&kinds);
    const bool tls = kind != nullptr && std::string_view(kind->value, kind->value_length) ==
                                            GRPC_SSL_TRANSPORT_SECURITY_TYPE;
    grpc_auth_context_release(security);
    return tls;
  }

  std::string_view header(std::string_view name) const override {
    return find_metadata(client_headers_, name);
  }

  void add_header(const std::string& name, const std::string& value) override {
    headers_.push_back(make_metadata(name, value));
  }

  void read(std::function<void(std::optional<SliceBuffer>)> done) override {
    grpc_op operation{.op = GRPC_OP_RECV_MESSAGE};
    operation.data.recv_message.recv_message = &incoming_;
    const std::lock_guard lock(mutex_);
    start({&operation, 1}, [this, done = std::move(done)](bool /*ok*/) {
      if (incoming_ == nullptr) return done(std::nullopt);
      constexpr size_t kFramingBytes = 256;
      const size_t size = grpc_byte_buffer_length(incoming_);
      bytes_read_ += size + size / 16 + kFramingBytes;
      done(SliceBuffer::take(incoming_));
    });
  }

  void write(const SliceBuffer& message, std::function<void()> done) override {
    start_write(message, std::move(done));
  }

  bool write_at_once(const SliceBuffer& message, std::function<void()> done) override {
    grpc_completion_queue_thread_local_cache_init(queue_);
    void* const own_tag = start_write(message, std::move(done));
    void* caught = nullptr;
    int ok = 0;
    if (grpc_completion_queue_thread_local_cache_flush(queue_, &caught, &ok) == 0) return false;
    if (caught != own_tag || ok == 0) {
      // gRPC may have done any call's work on this thread, whose caller holds a lock. An empty
      // batch ends at once, and so hands that work to the queue's threads.
      start({}, [caught, ok](bool) { complete(caught, ok != 0); });
      return false;
    }
    delete static_cast<Completion*>(caught);
    return end_write();
  }

  void finish(grpc_status_code code, const std::string& message) override {
    const std::lock_guard lock(mutex_);
    if (status_) return;
    status_ = code;
    details_text_ = grpc_slice_from_copied_buffer(message.data(), message.size());
    if (outgoing_ == nullptr) send_status(code);
  }

  void cancel() override { grpc_call_cancel(call_, nullptr); }

  void cancel(grpc_status_code code, const std::string& message) override {
    grpc_call_cancel_with_status(call_, code, message.c_str(), nullptr);
  }

  uint64_t take_bytes_read() override { return bytes_read_.exchange(0); }

 private:
  void* tag(Completion completion) {
    return make_tag([self = shared_from_this(), completion = std::move(completion)](bool ok) {
      completion(ok);
    });
  }

  // Returns the batch's tag. A batch that gRPC refuses ends the call, and completes all the same.
  void* start(std::span<const grpc_op> operations, Completion completion) {
    void* const ended = tag(std::move(completion));
    if (grpc_call_start_batch(call_, operations.data(), operations.size(), ended, nullptr) !=
        GRPC_CALL_OK) {
      cancel();
      grpc_call_start_batch(call_, nullptr, 0, ended, nullptr);
    }
    return ended;
  }

  void begin() {
    ++call_count;
    method_ = view_of(details_.method);
    const std::unique_ptr<char, void (*)(void*)> uri(grpc_call_get_peer(call_), gpr_free);
    peer_ = parse_peer(uri.get());

    // This keeps the call until its status has left: to release it sooner would cancel it.
    grpc_op closed{.op = GRPC_OP_RECV_CLOSE_ON_SERVER};
    closed.data.recv_close_on_server.cancelled = &cancelled_;
    start({&closed, 1}, [](bool) {});
  }

  // The headers go with whatever is sent first.
  void* start_sending(const grpc_op& operation, Completion completion) {
    std::array<grpc_op, 2> operations{{{.op = GRPC_OP_SEND_INITIAL_METADATA}, operation}};
    operations[0].data.send_initial_metadata = {headers_.size(), headers_.data()};
    return start(std::span(operations).last(std::exchange(headers_sent_, true) ? 1 : 2),
                 std::move(completion));
  }

  // Returns the operation's tag, or null if the call is over.
  void* start_write(const SliceBuffer& message, std::function<void()> done) {
    const std::lock_guard lock(mutex_);
    if (status_) return nullptr;
    grpc_op operation{.op = GRPC_OP_SEND_MESSAGE};
    operation.data.send_message.send_message = outgoing_ = message.to_byte_buffer();
    return start_sending(operation, [this, done = std::move(done)](bool ok) {
      if (end_write() && ok) done();
    });
  }

  // Whether the call goes on.
  bool end_write() {
    const std::lock_guard lock(mutex_);
    grpc_byte_buffer_destroy(std::exchange(outgoing_, nullptr));
    if (status_) send_status(*status_);
    return !status_;
  }

  void send_status(grpc_status_code code) {
    grpc_op operation{.op = GRPC_OP_SEND_STATUS_FROM_SERVER};
    operation.data.send_status_from_server = {1, &verdict_, code, &details_text_};
    start_sending(operation, [](bool) {});
  }

  grpc_completion_queue* const queue_;
  grpc_call* call_ = nullptr;
  grpc_call_details details_{};
  grpc_metadata_array client_headers_{};
  std::string method_;
  Address peer_;
  grpc_byte_buffer* incoming_ = nullptr;
  int cancelled_ = 0;
  std::atomic<uint64_t> bytes_read_ = 0;

  std::mutex mutex_;  // Guards what follows.
  std::vector<grpc_metadata> headers_;
  bool headers_sent_ = false;
  grpc_byte_buffer* outgoing_ = nullptr;  // Null unless a write is under way.
  std::optional<grpc_status_code> status_;
  grpc_slice details_text_ = grpc_empty_slice();
  grpc_metadata verdict_{grpc_slice_from_static_string(service::kVerdictTrailer),
                         grpc_slice_from_static_string("1")};
};

}  // namespace

void request_call(grpc_server* server, grpc_completion_queue* queue,
                  std::function<void(std::shared_ptr<Call>)> arrived) {
  std::make_shared<GrpcCall>(queue)->request(server, std::move(arrived));
}

void complete_operation(const grpc_event& event) { complete(event.tag, event.success != 0); }

size_t open_calls() { return call_count; }

}  // namespace vkr::front
