#include "server/front/sessions/worker_link.h"

#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <stdexcept>

#include "common/base/text.h"
#include "common/wire/messages.h"

namespace vkr::front {
namespace {

constexpr size_t kReadAheadBytes = size_t{16} << 10;
constexpr size_t kPartsPerWrite = 256;

std::span<uint8_t> bytes_of(FrameHeader& header) {
  return {reinterpret_cast<uint8_t*>(&header), sizeof header};
}

}  // namespace

WorkerLink::WorkerLink(EventLoop& loop, Descriptor socket)
    : socket_(loop, std::move(socket)), read_ahead_(kReadAheadBytes), missing_(bytes_of(header_)) {}

bool WorkerLink::write(FrameKind kind, const SliceBuffer& body) {
  const FrameHeader header{static_cast<uint32_t>(body.size()), kind};
  while (written_ < sizeof header + body.size()) {
    std::array<iovec, kPartsPerWrite> parts;
    msghdr message{.msg_iov = parts.data()};
    size_t skip = written_;
    const auto add = [&](std::string_view part) {
      if (skip < part.size() && message.msg_iovlen < parts.size()) {
        parts[message.msg_iovlen++] = {const_cast<char*>(part.data()) + skip, part.size() - skip};
      }
      skip -= std::min(skip, part.size());
    };
    add({reinterpret_cast<const char*>(&header), sizeof header});
    for (const grpc_slice& slice : body.slices()) add(view_of(slice));

    const ssize_t count = sendmsg(socket_.descriptor(), &message, MSG_NOSIGNAL);
    if (count < 0 && (errno == EPIPE || errno == ECONNRESET)) break;
    if (count < 0) return false;
    written_ += count;
  }
  written_ = 0;
  return true;
}

bool WorkerLink::read(std::vector<Frame>& frames) {
  // The bulk of a large frame lands in its final place. Small frames come several to a read.
  const std::array<iovec, 2> parts{
      {{missing_.data(), missing_.size()}, {read_ahead_.data(), read_ahead_.size()}}};
  const ssize_t count = readv(socket_.descriptor(), parts.data(), parts.size());
  if (count <= 0) return count < 0 && (errno == EAGAIN || errno == EINTR);
  const size_t in_place = std::min<size_t>(count, missing_.size());
  missing_ = missing_.subspan(in_place);
  take(std::span(read_ahead_).first(count - in_place), frames);
  return true;
}

void WorkerLink::take(std::span<const uint8_t> data, std::vector<Frame>& frames) {
  while (missing_.empty()) {
    if (in_body_) {
      frames.push_back({header_.kind, std::exchange(body_, {})});
      missing_ = bytes_of(header_);
    } else if (header_.size <= kMaxMessageBytes) {
      missing_ = body_.extend(header_.size);
    } else {
      throw std::runtime_error(concat("the worker's message of ", header_.size,
                                      " bytes is over the limit of ", kMaxMessageBytes));
    }
    in_body_ = !in_body_;
    const size_t count = std::min(data.size(), missing_.size());
    std::copy_n(data.begin(), count, missing_.begin());
    data = data.subspan(count);
    missing_ = missing_.subspan(count);
  }
}

}  // namespace vkr::front
