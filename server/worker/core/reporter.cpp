#include "server/worker/core/reporter.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "common/base/text.h"

namespace vkr::worker {

Reporter::Report::Report(Reporter& reporter) : reporter_(reporter), lock_(reporter.mutex_) {}

void Reporter::Report::add_delta(uint64_t memory) {
  const size_t size = delta().size();
  if (size == 0) return;
  pb::MemoryChange& change = *message().add_memory();
  change.set_memory(memory);
  reporter_.packer_.pack(delta().view(), reporter_.compress, *change.mutable_delta());
  delta().clear();
  added(size);
}

void Reporter::Report::added(size_t bytes) {
  constexpr size_t kFraming = 32;
  size_ += bytes + kFraming;
  if (size_ >= kChunkBytes / 4) send();
}

void Reporter::Report::add_reply(uint64_t ticket, Bytes bytes) {
  for (;;) {
    const Bytes chunk = bytes.first(std::min(bytes.size(), kChunkBytes));
    bytes = bytes.subspan(chunk.size());
    pb::Reply& reply = *message().mutable_reply();
    reply.set_ticket(ticket);
    reply.set_continued(!bytes.empty());
    reporter_.packer_.pack(chunk, reporter_.compress, *reply.mutable_payload());
    if (bytes.empty()) return;
    send();
  }
}

void Reporter::Report::send() {
  if (message().ByteSizeLong() > 0) reporter_.link_.send(message());
  message().Clear();
  size_ = 0;
}

void Reporter::warn_once(const std::string& slip) {
  if (!warned_.insert(slip).second) return;
  pb::ServerMessage message;
  message.add_warnings(slip);
  send_aside(message);
}

void Reporter::fail(const std::string& reason) {
  pb::ServerMessage message;
  message.mutable_failure()->set_message(reason);
  link_.send(message);
  end_process(EXIT_FAILURE);
}

void Reporter::guard(std::string_view activity, const std::function<void()>& work) {
  try {
    work();
  } catch (const std::exception& error) {
    fail(concat(activity, ": ", error.what()));
  }
}

void end_process(int status) {
  std::fflush(nullptr);
  std::_Exit(status);
}

}  // namespace vkr::worker
