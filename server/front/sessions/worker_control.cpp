#include "server/front/sessions/worker_control.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "common/base/text.h"
#include "server/front/admin/log.h"
#include "server/ipc/packet.h"

namespace vkr::front {
namespace {

constexpr size_t kLongestLine = 4096;
constexpr size_t kMostLines = 1000;

bool should_retry(ssize_t result) { return result < 0 && (errno == EAGAIN || errno == EINTR); }

class OutputRelay : public std::enable_shared_from_this<OutputRelay> {
 public:
  OutputRelay(EventLoop& loop, Descriptor socket, int worker_id)
      : socket_(loop, std::move(socket)), prefix_(concat("worker ", worker_id, ": ")) {}

  void await_text() {
    socket_.when_readable([self = shared_from_this()] { self->read_text(); });
  }

 private:
  void read_text() {
    std::array<char, kLongestLine> text;
    const ssize_t size = recv(socket_.descriptor(), text.data(), text.size(), 0);
    if (size <= 0 && !should_retry(size)) return end_line();
    for (const char c : std::string_view(text.data(), std::max<ssize_t>(size, 0))) {
      if (c != '\n') line_ += c;
      if (c == '\n' || line_.size() == kLongestLine) end_line();
    }
    await_text();
  }

  void end_line() {
    if (line_.empty()) return;
    if (++lines_ <= kMostLines) log::warning(prefix_ + printable(line_, kLongestLine));
    if (lines_ == kMostLines) log::warning(prefix_ + "(the rest of its output is dropped)");
    line_.clear();
  }

  WatchedSocket socket_;
  std::string prefix_;
  std::string line_;
  size_t lines_ = 0;
};

}  // namespace

void WorkerControl::listen(ReportHandler handler) {
  if (!std::exchange(handler_, std::move(handler))) await_packet();
}

void WorkerControl::send(const google::protobuf::MessageLite& message, int descriptor) {
  send_packet(socket_.descriptor(), message, descriptor);
}

void WorkerControl::await_packet() {
  socket_.when_readable([weak = weak_from_this()] {
    if (const auto self = weak.lock()) self->read_packet();
  });
}

void WorkerControl::read_packet() {
  pb::WorkerReport report;
  Descriptor passed;
  const Received outcome = receive_packet(socket_.descriptor(), report, passed);
  if (outcome == Received::kPacket) handler_(report, std::move(passed));
  if (outcome != Received::kEnd) await_packet();
}

void log_worker_output(EventLoop& loop, Descriptor socket, int worker_id) {
  std::make_shared<OutputRelay>(loop, std::move(socket), worker_id)->await_text();
}

}  // namespace vkr::front
