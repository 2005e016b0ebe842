#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "common/wire/messages.h"
#include "generated/worker.pb.h"
#include "server/front/sessions/event_loop.h"

namespace vkr::front {

// The front's end of a worker's control link. For the loop's thread.
class WorkerControl : public std::enable_shared_from_this<WorkerControl> {
 public:
  using ReportHandler = std::function<void(const pb::WorkerReport&, Descriptor passed)>;

  WorkerControl(EventLoop& loop, Descriptor socket) : socket_(loop, std::move(socket)) {}

  // Replaces any earlier handler.
  void listen(ReportHandler handler);

  // A worker that does not read its packets loses them. It gets a copy of `descriptor`, if given.
  void send(const google::protobuf::MessageLite& message, int descriptor = -1);

 private:
  void await_packet();
  void read_packet();

  WatchedSocket socket_;
  ReportHandler handler_;
};

// Copies what a worker writes to the log, as bounded and printable lines, until the worker exits.
// A driver may quote a client's text, and a worker has no business with the log's own descriptor.
void log_worker_output(EventLoop& loop, Descriptor socket, int worker_id);

}  // namespace vkr::front
