#include "server/worker/core/front_link.h"

#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "common/base/text.h"
#include "common/wire/limits.h"
#include "server/worker/core/session_quota.h"

namespace vkr::worker {
namespace {

constexpr size_t kReadAheadBytes = size_t{64} << 10;

}  // namespace

FrontLink::FrontLink(int descriptor) : descriptor_(descriptor) {}

bool FrontLink::fill(size_t size) {
  const size_t unread = unread_end_ - unread_begin_;
  if (unread >= size) return true;
  std::memmove(incoming_.data(), incoming_.data() + unread_begin_, unread);
  unread_begin_ = 0;
  unread_end_ = unread;
  const size_t limit = std::max(size, kReadAheadBytes);
  if (incoming_.size() < limit) incoming_.resize(limit);
  while (unread_end_ < size) {
    // A thread asleep in read would also be woken each time the front takes a frame out.
    if (unread_end_ == 0 && !socket_readable(kHeartbeatPeriod.count())) continue;
    const ssize_t count = read(descriptor_, incoming_.data() + unread_end_, limit - unread_end_);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    unread_end_ += count;
  }
  return true;
}

bool FrontLink::receive(pb::ClientMessage& message) {
  if (set_aside_.empty()) return read_message(message);
  session_quota().heartbeat();
  message = std::move(set_aside_.front());
  set_aside_.pop_front();
  set_aside_bytes_ -= message.ByteSizeLong() + sizeof message;
  return true;
}

pb::ClientMessage FrontLink::await_resent() {
  constexpr size_t kMostSetAside = size_t{512} << 20;
  for (pb::ClientMessage message; set_aside_bytes_ < kMostSetAside && read_message(message);) {
    if (!message.resent().empty()) return message;
    set_aside_bytes_ += message.ByteSizeLong() + sizeof message;
    set_aside_.emplace_back().Swap(&message);
  }
  throw ProtocolError("the client has not resent the pieces that the content cache lacks");
}

bool FrontLink::read_message(pb::ClientMessage& message) {
  session_quota().heartbeat();
  FrameHeader header{};
  if (!fill(sizeof header)) return false;
  std::memcpy(&header, incoming_.data() + unread_begin_, sizeof header);
  unread_begin_ += sizeof header;
  if (!fill(header.size)) return false;
  const char* body = incoming_.data() + unread_begin_;
  unread_begin_ += header.size;

  if (!message.ParseFromArray(body, static_cast<int>(header.size))) {
    pb::ServerMessage refusal;
    refusal.mutable_failure()->set_message("a message from the client is malformed");
    send(refusal);
    return false;
  }
  if (!message.goodbye().error().empty()) {
    const std::lock_guard lock(send_mutex_);
    send_frame(FrameKind::kClientError, printable(message.goodbye().error()));
  }
  return true;
}

bool FrontLink::readable(int milliseconds) {
  return !set_aside_.empty() || unread_end_ > unread_begin_ || socket_readable(milliseconds);
}

bool FrontLink::socket_readable(int milliseconds) const {
  session_quota().heartbeat();
  pollfd link{.fd = descriptor_, .events = POLLIN};
  return poll(&link, 1, milliseconds) > 0;
}

void FrontLink::send(const pb::ServerMessage& message) {
  const size_t size = message.ByteSizeLong();
  const std::lock_guard lock(send_mutex_);
  if (outgoing_.size() < size) outgoing_.resize(size);
  message.SerializeWithCachedSizesToArray(reinterpret_cast<uint8_t*>(outgoing_.data()));
  send_frame(message.has_failure() ? FrameKind::kFailure : FrameKind::kMessage,
             {outgoing_.data(), size});
}

void FrontLink::send_frame(FrameKind kind, std::string_view body) {
  FrameHeader header{static_cast<uint32_t>(body.size()), kind};
  std::array<iovec, 2> parts{
      {{&header, sizeof header}, {const_cast<char*>(body.data()), body.size()}}};
  const msghdr frame{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
  while (parts[0].iov_len + parts[1].iov_len > 0) {
    const ssize_t count = sendmsg(descriptor_, &frame, MSG_NOSIGNAL);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return;
    size_t left = count;
    for (iovec& part : parts) {
      const size_t done = std::min(left, part.iov_len);
      part = {static_cast<char*>(part.iov_base) + done, part.iov_len - done};
      left -= done;
    }
  }
}

}  // namespace vkr::worker
