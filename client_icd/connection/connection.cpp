#include "client_icd/connection/connection.h"

#include <optional>
#include "common/base/heap_floor.h"
#include "common/base/text.h"
#include "common/platform/thread.h"
#include "common/wire/limits.h"

namespace vkr::client {
namespace {

constexpr size_t kMostCachedAnswers = 16384;
constexpr auto kGoodbyeTime = std::chrono::seconds(2);

}  // namespace

Clock::time_point deadline_after(uint64_t nanos) {
  constexpr uint64_t kForever = uint64_t{1} << 62;
  if (nanos >= kForever) return Clock::time_point::max();
  return Clock::now() + std::chrono::nanoseconds(nanos);
}

Session::Session(std::unique_ptr<Link> link, const pb::Welcome& welcome, Options options,
                 PushHandler on_push)
    : options(std::move(options)),
      link_(std::move(link)),
      on_push_(std::move(on_push)),
      outbox_(*link_, stats, this->options.compression, welcome),
      receiver_(start_thread("vkremote-recv", [this] { receive_messages(); })) {}

// Waiting for the server to hang up lets a failure of the last calls still reach the user.
Session::~Session() {
  closing_ = true;
  try {
    if (!lost_) outbox_.say_goodbye("");
    std::unique_lock held(mutex_);
    changed_.wait_for(held, kGoodbyeTime, [this] { return link_ended_; });
    save_stats();
  } catch (const std::exception& error) {
    options.log(LogLevel::kWarning, error.what());
  }
  link_->cancel();
  receiver_.join();
}

void Session::save_stats() {
  if (options.stats_path.empty() || forked()) return;
  if (!stats.save(options.stats_path)) {
    options.log(LogLevel::kWarning,
                concat("cannot write ", options.stats_path, ". Check VKREMOTE_STATS."));
  }
}

std::unique_lock<std::mutex> Session::lock() {
  if (forked()) throw SessionLost();
  return std::unique_lock(mutex_);
}

bool Session::mark_lost(const std::string& reason) {
  const std::lock_guard held(mutex_);
  if (lost_) return false;
  if (!reason.empty()) options.log(LogLevel::kError, reason);
  lost_ = true;
  for (const auto& [id, listener] : listeners_) listener->session_lost();
  notify();
  return true;
}

void Session::abandon(const std::string& error) {
  if (!forked() && mark_lost(concat(error, ". The session has ended."))) outbox_.say_goodbye(error);
}

void Session::post(const Writer& call) {
  if (lost()) return;
  if (outbox_.append(call, [] {})) outbox_.flush();
}

void Session::post_locked(const Writer& call) {
  outbox_.append(call, [] {});
}

void Session::flush() {
  if (!lost()) outbox_.flush();
}

std::shared_ptr<Answer> Session::ask(const Writer& call) {
  throw_if_lost();
  auto answer = std::make_shared<Answer>();
  outbox_.append(call, [&] {
    const std::lock_guard held(tickets_mutex_);
    expected_.emplace(++last_ticket_, answer);
  });
  return answer;
}

std::shared_ptr<Answer> Session::recall(const Writer& call) {
  if (forked()) throw SessionLost();
  const std::lock_guard held(cache_mutex_);
  if (const auto found = cache_.find(text_of(call.view())); found != cache_.end())
    return found->second;
  if (cache_.size() == kMostCachedAnswers) cache_.clear();
  return cache_.emplace(text_of(call.view()), ask(call)).first->second;
}

void Session::await(const Answer& answer) {
  auto held = lock();
  if (answer.complete) return;
  held.unlock();
  const auto start = Clock::now();
  flush();
  held.lock();
  wait(held, Clock::time_point::max(), [&] { return answer.complete; });
  count_round_trip(start);
  note_round_trip(Clock::now() - answer.asked);
}

void Session::count_round_trip(Clock::time_point start) {
  stats.count_round_trip(current_entry(), std::chrono::nanoseconds(Clock::now() - start).count());
}

void Session::note_round_trip(Clock::duration sample) {
  round_trip_ = std::clamp(sample, Clock::duration::zero(), round_trip_);
  outbox_.note_round_trip(round_trip_);
}

void Session::listen(Id id, std::shared_ptr<Listener> listener) {
  const auto held = lock();
  listeners_.insert_or_assign(id, std::move(listener));
}

void Session::stop_listening(Id id) {
  if (forked()) return;
  const std::lock_guard held(mutex_);
  listeners_.erase(id);
}

void Session::take_reply(const pb::Reply& reply) {
  std::shared_ptr<Answer> answer;
  {
    const std::lock_guard held(tickets_mutex_);
    const auto found = expected_.find(reply.ticket());
    if (found == expected_.end()) throw ProtocolError("a reply answers no call");
    answer = found->second;
    if (!reply.continued()) expected_.erase(found);
  }
  append_part(answer->bytes, unpack(reply.payload(), scratch_));
  if (reply.continued()) return;
  {
    const std::lock_guard held(mutex_);
    answer->complete = true;
  }
  notify();
}

void Session::receive_messages() {
  try {
    // gRPC allocates its read buffers anew each time, on this thread.
    constexpr size_t kBulkBytes = size_t{128} << 10;
    constexpr size_t kReadBufferBytes = size_t{24} << 20;
    std::optional<HeapFloor> heap_floor;
    pb::ServerMessage message;
    while (link_->receive(message)) {
      const size_t size = message.ByteSizeLong();
      stats.bytes_received += size;
      if (size >= kBulkBytes && !message.has_frame()) bulk_read_back_ += size;
      if (size >= kBulkBytes && !heap_floor) heap_floor.emplace(kReadBufferBytes);
      if (message.has_failure()) {
        mark_lost(
            concat(address(), " ended the session: ", printable(message.failure().message())));
      }
      if (lost_) continue;
      on_push_(*this, message);
      if (message.has_reply()) take_reply(message.reply());
    }
    mark_lost(closing_ ? "" : link_->end_reason());
  } catch (const std::exception& error) {
    mark_lost(concat("cannot follow ", address(), ": ", error.what(), ". The session has ended."));
    link_->cancel();
  }
  const std::lock_guard held(mutex_);
  link_ended_ = true;
  notify();
}

}  // namespace vkr::client
