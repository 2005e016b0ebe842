// The client's use of gRPC. It goes through gRPC's C interface, which lets any caller's thread do
// the I/O and can interrupt that thread's wait, and which loads one library fewer into a program.
#pragma once

#include <grpc/grpc.h>

#include <chrono>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "common/transport/address.h"
#include "common/transport/client_settings.h"
#include "common/transport/grpc_runtime.h"
#include "common/transport/slice_buffer.h"

namespace vkr {

using Clock = std::chrono::steady_clock;
using Headers = std::vector<std::pair<std::string, std::string>>;

// One server.
struct Endpoint {
  Address named;    // As the user wrote it.
  Address numeric;  // Where the connection goes, also for a resume.
  std::shared_ptr<const Credentials> credentials;
};

inline constexpr auto kOpeningTime = std::chrono::seconds(20);  // gRPC's own default.

// One connection, made when its first stream needs it.
class Channel {
 public:
  // Throws ConnectError. gRPC cannot cancel the opening of a connection, and stays alive until it
  // has ended, so that can be given a deadline.
  explicit Channel(Endpoint endpoint, Clock::time_point connect_by = Clock::now() + kOpeningTime);

  const Endpoint& endpoint() const { return endpoint_; }
  grpc_channel* get() const { return channel_.get(); }

 private:
  GrpcRuntime runtime_;
  Endpoint endpoint_;
  std::unique_ptr<grpc_channel, void (*)(grpc_channel*)> channel_;
};

// How a stream ended.
struct StreamEnd {
  grpc_status_code code = GRPC_STATUS_UNKNOWN;
  std::string message;
  bool verdict = false;  // The server itself ended it, and the message is meant for the user.
};

// One call in both directions. One thread at a time may be in wait; the caller serialises
// everything else. The call begins with the first write.
class Stream {
 public:
  Stream(std::shared_ptr<Channel> channel, const char* method, Headers headers = {});
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream();

  // Sends a request and waits for its reply. Returns how the stream ended if none came.
  std::optional<StreamEnd> ask(const google::protobuf::MessageLite& request,
                               google::protobuf::MessageLite& reply, Clock::time_point deadline,
                               bool last = true);

  bool connected() const;
  bool writable() const { return !writing_; }
  void write(const SliceBuffer& message, bool last = false);

  // Comes before each wait. gRPC sends a window update for every read, which takes long enough to
  // let the last message be handed on first.
  void keep_reading();

  // Does gRPC's I/O until something happens. The result goes to handle.
  grpc_event wait(Clock::time_point deadline);
  void interrupt_wait();

  // Any thread may call this.
  void cancel() { grpc_call_cancel(call_, nullptr); }

  // Returns the server's next message, if that is what happened.
  std::optional<SliceBuffer> handle(const grpc_event& event);

  // After the first message: one of the server's headers, or nothing.
  std::string_view header(std::string_view name) const;

  // Set once the stream has ended and its last message has been handed out.
  std::optional<StreamEnd> end() const;

 private:
  void start(std::span<const grpc_op> operations, bool& pending);
  void take_caught(const grpc_event& event);
  void start_reading(bool with_headers);

  std::shared_ptr<Channel> channel_;
  std::vector<grpc_metadata> headers_;
  grpc_completion_queue* queue_;
  grpc_call* call_;

  // The address of each flag is the tag of its operation.
  bool writing_ = false;
  bool reading_ = false;
  bool awaiting_status_ = false;
  bool interrupting_ = false;

  bool read_due_ = false;
  bool begun_ = false;
  grpc_byte_buffer* outgoing_ = nullptr;
  grpc_byte_buffer* incoming_ = nullptr;
  grpc_metadata_array server_headers_{};
  grpc_metadata_array trailers_{};
  grpc_status_code code_ = GRPC_STATUS_UNKNOWN;
  grpc_slice details_ = grpc_empty_slice();
};

// gRPC 1.51 reads errno too late after connect, so a lock that another thread holds in between can
// make a good attempt fail with "Invalid argument". A busy server or proxy drops some too.
inline constexpr int kMostOpenings = 5;

// Stream::ask, over a new connection each time that one breaks. `channel` becomes the last of them.
std::optional<StreamEnd> ask_with_retries(std::shared_ptr<Channel>& channel, const char* method,
                                          const google::protobuf::MessageLite& request,
                                          google::protobuf::MessageLite& reply,
                                          Clock::time_point deadline,
                                          const std::stop_token& stop = {});

}  // namespace vkr
