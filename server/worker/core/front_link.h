#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <string_view>

#include "common/wire/messages.h"
#include "server/ipc/link_frame.h"

namespace vkr::worker {

// The worker's end of its local link to the front process.
class FrontLink {
 public:
  explicit FrontLink(int descriptor);

  // Blocks for the client's next message. False once the front has closed the link.
  bool receive(pb::ClientMessage& message);

  // Blocks for the message with resent pieces. Those before it are kept for receive. Throws
  // ProtocolError.
  pb::ClientMessage await_resent();

  // Whether receive has something to return within the given time.
  bool readable(int milliseconds);

  // Blocks while the client is behind. Any thread may call it. After the link has closed it drops
  // the message.
  void send(const pb::ServerMessage& message);

 private:
  // Reads until that many bytes are unread. False if the link closes first.
  bool fill(size_t size);
  bool socket_readable(int milliseconds) const;
  bool read_message(pb::ClientMessage& message);
  void send_frame(FrameKind kind, std::string_view body);

  int descriptor_;
  std::string incoming_;
  size_t unread_begin_ = 0;
  size_t unread_end_ = 0;
  std::deque<pb::ClientMessage> set_aside_;
  size_t set_aside_bytes_ = 0;
  std::mutex send_mutex_;
  std::string outgoing_;
};

}  // namespace vkr::worker
