#pragma once

#include <span>
#include <vector>

#include "common/transport/slice_buffer.h"
#include "server/front/sessions/event_loop.h"
#include "server/ipc/link_frame.h"

namespace vkr::front {

struct Frame {
  FrameKind kind;
  SliceBuffer body;
};

// The front's end of a worker's link. It never blocks, and it trusts the worker no more than the
// client that may have taken it over. Not thread-safe.
class WorkerLink {
 public:
  WorkerLink(EventLoop& loop, Descriptor socket);

  WatchedSocket& socket() { return socket_; }

  // False if the socket is full. The next write must then be of the same frame, and goes on where
  // this one stopped. A frame for a worker that is gone counts as written.
  bool write(FrameKind kind, const SliceBuffer& body);

  // Reads once and appends the frames that this completes. False if the link has closed. Throws
  // std::runtime_error for a frame over the size limit.
  bool read(std::vector<Frame>& frames);

 private:
  void take(std::span<const uint8_t> data, std::vector<Frame>& frames);

  WatchedSocket socket_;
  size_t written_ = 0;

  std::vector<uint8_t> read_ahead_;
  FrameHeader header_{};
  std::span<uint8_t> missing_;  // What header_, or else body_, still lacks.
  bool in_body_ = false;
  SliceBuffer body_;
};

}  // namespace vkr::front
