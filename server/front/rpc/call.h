#pragma once

#include <grpc/status.h>

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "common/transport/address.h"
#include "common/transport/slice_buffer.h"

namespace vkr::front {

// The server's end of one gRPC call. Any thread may use it. Callbacks run later, on one of the RPC
// threads; there may be one read and one write under way at a time.
class Call {
 public:
  virtual ~Call() = default;

  virtual const std::string& method() const = 0;
  virtual std::string_view header(std::string_view name) const = 0;  // Empty if absent.
  virtual const Address& peer() const = 0;
  virtual bool encrypted() const = 0;

  // Before the first write.
  virtual void add_header(const std::string& name, const std::string& value) = 0;

  // Gives nothing once the client has stopped sending or the connection has broken.
  virtual void read(std::function<void(std::optional<SliceBuffer>)> done) = 0;
  virtual void write(const SliceBuffer& message, std::function<void()> done) = 0;

  // The same, but if the write ends at once it returns true and wakes no thread for `done`.
  virtual bool write_at_once(const SliceBuffer& message, std::function<void()> done) = 0;

  // Ends the call after the write that is under way. The message is for the client's user.
  virtual void finish(grpc_status_code code, const std::string& message = {}) = 0;

  // Ends the call well, with this as its last message.
  void finish_with(const google::protobuf::MessageLite& reply) {
    write(SliceBuffer(reply), [] {});
    finish(GRPC_STATUS_OK);
  }

  // Ends the call at once. To the client that looks like a broken connection.
  virtual void cancel() = 0;

  // The same, with a status that is not the server's verdict on the session.
  virtual void cancel(grpc_status_code code, const std::string& message) = 0;

  // About how much of its connection's traffic the messages read since the last time account for.
  virtual uint64_t take_bytes_read() = 0;
};

}  // namespace vkr::front
