#include "client_icd/connection/connection.h"

#include <optional>

#include "common/base/heap_floor.h"
#include "common/base/text.h"
#include "common/platform/thread.h"
#include "common/wire/limits.h"

namespace vkr::client {

Connection::Connection(std::unique_ptr<Link> link, const pb::Welcome& welcome,
                       const Options& options, Stats& stats, Monitor& monitor, PushRouter& pushes)
    : link_(std::move(link)),
      options_(options),
      stats_(stats),
      monitor_(monitor),
      pushes_(pushes),
      creation_credit_(welcome.creation_credit()),
      batcher_(*link_, stats, monitor, options.compression, welcome),
      receiver_(start_thread("vkremote-recv", [this] { receive_messages(); })) {}

// Waiting for the server to hang up lets a failure of the last calls still reach the user.
Connection::~Connection() {
  constexpr auto kGoodbyeTime = std::chrono::seconds(2);
  closing_ = true;
  try {
    if (!monitor_.lost()) batcher_.say_goodbye("");
    link_ended_.get_future().wait_for(kGoodbyeTime);
  } catch (const std::exception& error) {
    options_.log(LogLevel::kWarning, error.what());
  }
  link_->cancel();
  receiver_.join();
}

bool Connection::mark_lost(const std::string& reason) {
  const auto lock = monitor_.lock();
  if (monitor_.lost()) return false;
  if (!reason.empty()) options_.log(LogLevel::kError, reason);
  monitor_.mark_lost();
  pushes_.session_lost();
  return true;
}

void Connection::abandon(const std::string& error) {
  if (!monitor_.forked() && mark_lost(concat(error, ". The session has ended."))) {
    batcher_.say_goodbye(error);
  }
}

void Connection::post(const Writer& call) {
  if (!call.blobs.empty()) bulk_posted_ += call.size();
  if (!monitor_.lost() && batcher_.append(call, [] {})) batcher_.flush();
}

void Connection::post_locked(const Writer& call) {
  VKR_ASSERT(!CallBatcher::is_too_large_to_gather(call));
  batcher_.append(call, [] {});
}

void Connection::flush() {
  if (!monitor_.lost()) batcher_.flush();
}

void Connection::flush_soon() {
  if (!monitor_.lost()) batcher_.flush_soon();
}

std::shared_ptr<Reply> Connection::ask(const Writer& call) {
  monitor_.throw_if_lost();
  auto reply = std::make_shared<Reply>();
  batcher_.append(call, [&] {
    const std::lock_guard lock(tickets_mutex_);
    expected_.emplace(++last_ticket_, reply);
  });
  return reply;
}

void Connection::await(const Reply& reply) {
  auto lock = monitor_.lock();
  if (reply.complete) return;
  lock.unlock();
  const auto start = Clock::now();
  flush();
  lock.lock();
  monitor_.wait(lock, Clock::time_point::max(), [&] { return reply.complete; });
  monitor_.count_round_trip(start);
  monitor_.note_round_trip(Clock::now() - reply.asked);
}

void Connection::take_reply(const pb::Reply& part) {
  std::shared_ptr<Reply> reply;
  {
    const std::lock_guard lock(tickets_mutex_);
    const auto found = expected_.find(part.ticket());
    if (found == expected_.end()) throw ProtocolError("a reply answers no call");
    reply = found->second;
    if (!part.continued()) expected_.erase(found);
  }
  append_part(reply->bytes, unpack(part.payload(), scratch_));
  if (part.continued()) return;
  {
    const auto lock = monitor_.lock();
    reply->complete = true;
  }
  monitor_.notify();
}

void Connection::receive_messages() {
  try {
    // gRPC allocates its read buffers anew each time, on this thread.
    constexpr size_t kBulkBytes = size_t{128} << 10;
    constexpr size_t kReadBufferBytes = size_t{24} << 20;
    std::optional<HeapFloor> heap_floor;
    pb::ServerMessage message;
    while (link_->receive(message)) {
      const size_t size = message.ByteSizeLong();
      stats_.bytes_received += size;
      if (size >= kBulkBytes && !message.has_frame()) bulk_read_back_ += size;
      if (size >= kBulkBytes && !heap_floor) heap_floor.emplace(kReadBufferBytes);
      for (const std::string& warning : message.warnings())
        options_.log(LogLevel::kWarning, printable(warning));
      if (message.creation_credit() != 0) creation_credit_ = message.creation_credit();
      if (message.has_failure()) {
        mark_lost(
            concat(address(), " ended the session: ", printable(message.failure().message())));
      }
      // The goodbye of a lost session may be waiting for these.
      if (message.has_cache()) batcher_.take_cache_news(message.cache());
      if (monitor_.lost()) continue;
      pushes_.route(message);
      if (message.has_reply()) take_reply(message.reply());
    }
    mark_lost(closing_ ? "" : link_->end_reason());
  } catch (const std::exception& error) {
    mark_lost(concat("cannot follow ", address(), ": ", error.what(), ". The session has ended."));
    link_->cancel();
  }
  batcher_.link_ended();
  link_ended_.set_value();
}

}  // namespace vkr::client
