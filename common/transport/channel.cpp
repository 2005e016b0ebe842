#include "common/transport/channel.h"

#include <grpc/grpc_security.h>

#include <array>
#include <cstdlib>
#include <thread>

#include "common/base/text.h"
#include "common/platform/thread.h"
#include "common/transport/grpc_values.h"
#include "common/transport/resumable_stream.h"
#include "common/transport/service.h"

namespace vkr {
namespace {

// A silent link is noticed within the sum of these. gRPC also makes the second the socket's
// TCP_USER_TIMEOUT, and a slow tunnel with large buffers keeps its window shut for seconds.
constexpr int kKeepaliveMs = 5000;
constexpr int kKeepaliveTimeoutMs = 15'000;

grpc_channel_credentials* to_grpc(const Credentials& credentials) {
  if (!credentials.tls()) return grpc_insecure_credentials_create();
  grpc_ssl_pem_key_cert_pair own{credentials.key_pem.c_str(), credentials.cert_pem.c_str()};
  return grpc_ssl_credentials_create(
      credentials.ca_pem.c_str(), credentials.cert_pem.empty() ? nullptr : &own, nullptr, nullptr);
}

grpc_channel* open_channel(const Endpoint& endpoint, Clock::time_point connect_by) {
  if (!endpoint.credentials->token.empty() && !endpoint.credentials->tls() &&
      !is_loopback(endpoint.numeric)) {
    throw ConnectError(concat("refusing to send your token to ", endpoint.named.text(),
                              " without TLS. Set VKREMOTE_CA to the server's certificate, or unset "
                              "VKREMOTE_TOKEN"));
  }
  const SignalsBlocked blocked;
  std::string authority = endpoint.named.text();
  std::string server_name = endpoint.named.host;
  constexpr int kSlackMs = 100;  // Lets a call's own deadline come first.
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(connect_by - Clock::now());
  std::array arguments{
      channel_argument(GRPC_ARG_DEFAULT_AUTHORITY, authority),
      // The certificate is checked against the name, although the target is a numeric address.
      channel_argument(GRPC_SSL_TARGET_NAME_OVERRIDE_ARG, server_name),
      channel_argument(GRPC_ARG_ENABLE_HTTP_PROXY, 0),
      channel_argument(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, kMaxEnvelopeBytes),
      channel_argument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs),
      channel_argument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveTimeoutMs),
      channel_argument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0),
      channel_argument(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 4 * kChunkBytes),
      // Despite its name, this is the time that opening a connection may take.
      channel_argument(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS,
                       kSlackMs + std::max(0, static_cast<int>(left.count()))),
      channel_argument(GRPC_ARG_ENABLE_RETRIES, 0),
      channel_argument(GRPC_ARG_ENABLE_CHANNELZ, 0),
      // A shared connection would bring the back-off of earlier failures with it.
      channel_argument(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1),
  };
  const grpc_channel_args all{arguments.size(), arguments.data()};
  const std::string numeric = endpoint.numeric.text();
  const std::string target = (numeric.starts_with('[') ? "ipv6:" : "ipv4:") + numeric;
  grpc_channel_credentials* credentials = to_grpc(*endpoint.credentials);
  grpc_channel* channel = grpc_channel_create(target.c_str(), credentials, &all);
  grpc_channel_credentials_release(credentials);
  return channel;
}

gpr_timespec to_grpc(Clock::time_point deadline) {
  if (deadline == Clock::time_point::max()) return gpr_inf_future(GPR_CLOCK_MONOTONIC);
  const auto left = std::chrono::ceil<std::chrono::microseconds>(deadline - Clock::now());
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_micros(left.count(), GPR_TIMESPAN));
}

}  // namespace

Channel::Channel(Endpoint endpoint, Clock::time_point connect_by)
    : endpoint_(std::move(endpoint)),
      channel_(open_channel(endpoint_, connect_by), grpc_channel_destroy) {}

Stream::Stream(std::shared_ptr<Channel> channel, const char* method, Headers headers)
    : channel_(std::move(channel)),
      queue_(grpc_completion_queue_create_for_next(nullptr)),
      call_(grpc_channel_create_call(channel_->get(), nullptr, GRPC_PROPAGATE_DEFAULTS, queue_,
                                     grpc_slice_from_static_string(method), nullptr,
                                     gpr_inf_future(GPR_CLOCK_MONOTONIC), nullptr)) {
  if (const std::string& token = channel_->endpoint().credentials->token; !token.empty()) {
    headers.emplace_back(service::kTokenHeader, service::kTokenScheme + token);
  }
  for (const auto& [name, value] : headers) {
    if (value.empty()) continue;
    headers_.push_back(make_metadata(name, value));
  }
}

Stream::~Stream() {
  grpc_call_cancel(call_, nullptr);
  grpc_completion_queue_shutdown(queue_);
  while (wait(Clock::time_point::max()).type != GRPC_QUEUE_SHUTDOWN) {
  }
  grpc_byte_buffer_destroy(outgoing_);
  grpc_byte_buffer_destroy(incoming_);
  grpc_metadata_array_destroy(&server_headers_);
  grpc_metadata_array_destroy(&trailers_);
  grpc_slice_unref(details_);
  grpc_call_unref(call_);
  grpc_completion_queue_destroy(queue_);
  release_metadata(headers_);
}

std::optional<StreamEnd> Stream::ask(const google::protobuf::MessageLite& request,
                                     google::protobuf::MessageLite& reply,
                                     Clock::time_point deadline, bool last) {
  for (bool asked = false; !end();) {
    if (writable() && !std::exchange(asked, true)) write(SliceBuffer(request), last);
    keep_reading();
    const grpc_event event = wait(deadline);
    if (event.type == GRPC_QUEUE_TIMEOUT)
      return StreamEnd{GRPC_STATUS_DEADLINE_EXCEEDED, "no answer"};
    if (const auto message = handle(event)) {
      if (message->parse(reply)) return std::nullopt;
      return StreamEnd{GRPC_STATUS_INTERNAL, "a malformed reply"};
    }
  }
  return end();
}

std::optional<StreamEnd> ask_with_retries(std::shared_ptr<Channel>& channel, const char* method,
                                          const google::protobuf::MessageLite& request,
                                          google::protobuf::MessageLite& reply,
                                          Clock::time_point deadline, const std::stop_token& stop) {
  for (int openings = 1;; ++openings) {
    Stream stream(channel, method);
    const std::stop_callback cancel(stop, [&] { stream.cancel(); });
    auto failure = stream.ask(request, reply, deadline);
    if (!failure || failure->verdict || failure->code != GRPC_STATUS_UNAVAILABLE ||
        openings == kMostOpenings || stop.stop_requested()) {
      return failure;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(5 * openings));
    channel = std::make_shared<Channel>(channel->endpoint(), deadline);
  }
}

void Stream::start(std::span<const grpc_op> operations, bool& pending) {
  pending = grpc_call_start_batch(call_, operations.data(), operations.size(), &pending, nullptr) ==
            GRPC_CALL_OK;
  if (!pending) grpc_call_cancel(call_, nullptr);
}

void Stream::write(const SliceBuffer& message, bool last) {
  // gRPC may start a thread of its own from any call that does I/O.
  const SignalsBlocked blocked;
  outgoing_ = message.to_byte_buffer();
  std::array<grpc_op, 3> operations{};
  size_t count = 0;
  if (!begun_) {
    operations[count].op = GRPC_OP_SEND_INITIAL_METADATA;
    operations[count++].data.send_initial_metadata = {headers_.size(), headers_.data()};
  }
  operations[count].op = GRPC_OP_SEND_MESSAGE;
  operations[count++].data.send_message.send_message = outgoing_;
  if (last) operations[count++].op = GRPC_OP_SEND_CLOSE_FROM_CLIENT;
  // Most writes end at once. To catch that here spares waking the thread that is in wait.
  grpc_completion_queue_thread_local_cache_init(queue_);
  start(std::span(operations).first(count), writing_);
  grpc_event caught{GRPC_OP_COMPLETE};
  if (grpc_completion_queue_thread_local_cache_flush(queue_, &caught.tag, &caught.success) != 0) {
    take_caught(caught);
  }
  if (std::exchange(begun_, true)) return;

  start_reading(true);
  grpc_op status{.op = GRPC_OP_RECV_STATUS_ON_CLIENT};
  status.data.recv_status_on_client = {&trailers_, &code_, &details_, nullptr};
  start({&status, 1}, awaiting_status_);
}

// Only the end of a write changes nothing that a waiting thread could be waiting for.
void Stream::take_caught(const grpc_event& event) {
  if (event.tag == &writing_) {
    handle(event);
    return;
  }
  // An empty batch ends at once, and so puts the event back in the queue. A read that failed has
  // left no message, and the other operations cannot fail.
  start({}, *static_cast<bool*>(event.tag));
}

void Stream::start_reading(bool with_headers) {
  std::array<grpc_op, 2> operations{
      {{.op = GRPC_OP_RECV_MESSAGE}, {.op = GRPC_OP_RECV_INITIAL_METADATA}}};
  operations[0].data.recv_message.recv_message = &incoming_;
  operations[1].data.recv_initial_metadata.recv_initial_metadata = &server_headers_;
  start(std::span(operations).first(with_headers ? 2 : 1), reading_);
}

grpc_event Stream::wait(Clock::time_point deadline) {
  return grpc_completion_queue_next(queue_, to_grpc(deadline), nullptr);
}

bool Stream::connected() const {
  return grpc_channel_check_connectivity_state(channel_->get(), 0) == GRPC_CHANNEL_READY;
}

void Stream::interrupt_wait() {
  if (!interrupting_) start({}, interrupting_);
}

std::optional<SliceBuffer> Stream::handle(const grpc_event& event) {
  if (event.type != GRPC_OP_COMPLETE) return std::nullopt;
  *static_cast<bool*>(event.tag) = false;
  if (event.tag == &writing_) {
    grpc_byte_buffer_destroy(std::exchange(outgoing_, nullptr));
    // A failed write means that the status is on its way. Nothing may follow it.
    writing_ = event.success == 0;
  }
  if (event.tag != &reading_ || incoming_ == nullptr) return std::nullopt;
  read_due_ = true;
  return SliceBuffer::take(incoming_);
}

void Stream::keep_reading() {
  if (std::exchange(read_due_, false)) start_reading(false);
}

std::string_view Stream::header(std::string_view name) const {
  return find_metadata(server_headers_, name);
}

std::optional<StreamEnd> Stream::end() const {
  if (!begun_ || reading_ || read_due_ || awaiting_status_) return std::nullopt;
  return StreamEnd{code_, std::string(view_of(details_)),
                   !find_metadata(trailers_, service::kVerdictTrailer).empty()};
}

}  // namespace vkr
