#include "common/transport/client_link.h"

#include <algorithm>
#include <charconv>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/transport/service.h"

namespace vkr {
namespace {

using namespace std::chrono_literals;

constexpr auto kResumeAttemptTime = 3s;
constexpr auto kFirstRetryDelay = 5ms;
constexpr auto kLongestRetryDelay = 500ms;
// On top of the time to connect, for a server that has shown that it is alive and speaks gRPC.
constexpr auto kBusyServerTime = 12s;
constexpr auto kLeavingTime = 200ms;

}  // namespace

ClientLink::ClientLink(std::shared_ptr<Channel> channel)
    : first_channel_(std::move(channel)),
      endpoint_(first_channel_->endpoint()),
      address_(endpoint_.named.text()),
      identity_{{service::kSessionHeader, make_secret()}, {service::kSecretHeader, make_secret()}} {
}

// Without a word from the client, the server would hold the session for a resume.
ClientLink::~ClientLink() {
  if (!stream_ || !answered_) return;
  const auto deadline = Clock::now() + kLeavingTime;
  bool told = false;
  while (!stream_->end() && Clock::now() < deadline) {
    if (stream_->writable() && !std::exchange(told, true)) {
      stream_->write(ResumableStream::leaving_envelope(), true);
    }
    stream_->keep_reading();
    stream_->handle(stream_->wait(deadline));
  }
}

std::optional<StreamEnd> ClientLink::open(const pb::ClientMessage& first, Headers headers,
                                          Clock::time_point deadline) {
  Lock lock(mutex_);
  if (is_loopback(endpoint_.numeric)) {
    headers.emplace_back(service::kProcessHeader, LocalPeer::own_identity());
  }
  messages_.queue(SliceBuffer(first));
  begin_stream(std::move(first_channel_), std::move(headers), deadline);
  stream_->write(messages_.next_envelope());
  drive_until(lock, [this] { return admitted_; });
  return refusal_;
}

bool ClientLink::send(pb::ClientMessage& message) {
  SliceBuffer bytes(message);
  Lock lock(mutex_);
  if (bytes.size() > kMaxMessageBytes) {
    end(concat("a message of ", bytes.size(), " bytes is over the limit of ", kMaxMessageBytes));
  }
  if (end_reason_) return false;
  messages_.queue(std::move(bytes));
  flush();
  // A thread that is driving will send what is queued. If there is none, it is up to this one.
  drive_until(lock, [this] { return driving_ ? !messages_.backed_up() : messages_.all_sent(); });
  return !end_reason_;
}

bool ClientLink::receive(pb::ServerMessage& message) {
  Lock lock(mutex_);
  drive_until(lock, [this] { return messages_.incoming() != nullptr; });
  if (messages_.incoming() == nullptr) return false;
  const SliceBuffer bytes = messages_.consume();
  flush();
  lock.unlock();
  if (bytes.parse(message)) return true;
  lock.lock();
  end(concat("the server at ", address_, " sent a malformed message"));
  while (messages_.incoming() != nullptr) messages_.consume();
  return false;
}

void ClientLink::cancel() {
  const Lock lock(mutex_);
  end(concat("the session on ", address_, " was closed"));
}

std::string ClientLink::end_reason() {
  const Lock lock(mutex_);
  return end_reason_.value_or("");
}

template <typename Condition>
void ClientLink::drive_until(Lock& lock, Condition done) {
  while (!end_reason_ && !done()) {
    if (driving_) {
      changed_.wait(lock);
      continue;
    }
    driving_ = true;
    step(lock);
    driving_ = false;
    changed_.notify_all();
  }
}

void ClientLink::step(Lock& lock) {
  if (!stream_) return reconnect(lock);
  const auto deadline = answered_ ? Clock::time_point::max() : answer_deadline_;
  stream_->keep_reading();
  lock.unlock();
  const grpc_event event = stream_->wait(deadline);
  lock.lock();
  if (const auto envelope = stream_->handle(event)) on_envelope(*envelope);
  if (const auto how = stream_->end()) {
    on_stream_end(*how);
  } else if (event.type == GRPC_QUEUE_TIMEOUT && !admitted_ && stream_->connected() &&
             !std::exchange(waited_longer_, true)) {
    answer_deadline_ += kBusyServerTime;
  } else if (event.type == GRPC_QUEUE_TIMEOUT) {
    on_stream_end({GRPC_STATUS_DEADLINE_EXCEEDED, "no answer"});
  }
  flush();
}

void ClientLink::begin_stream(std::shared_ptr<Channel> channel, Headers headers,
                              Clock::time_point deadline) {
  headers.insert(headers.end(), identity_.begin(), identity_.end());
  stream_ =
      std::make_unique<Stream>(std::move(channel), service::kSessionMethod, std::move(headers));
  answer_deadline_ = deadline;
}

void ClientLink::reconnect(Lock& lock) {
  const auto retry_time = std::min(Clock::now() + retry_delay_, resume_deadline_);
  if (changed_.wait_until(lock, retry_time, [this] { return end_reason_.has_value(); })) return;
  retry_delay_ = std::clamp(2 * retry_delay_, kFirstRetryDelay, kLongestRetryDelay);
  if (server_process_.known_dead()) {
    return end(concat("the server at ", address_, " has died. Its log may say why"));
  }
  if (Clock::now() >= resume_deadline_) {
    return end(concat("lost the connection to ", address_, ", and it did not come back within ",
                      std::chrono::ceil<std::chrono::seconds>(resume_window_).count(),
                      " s. Try: vkremote doctor --server ", address_));
  }
  try {
    begin_stream(std::make_shared<Channel>(endpoint_), {{service::kResumeHeader, "1"}},
                 std::min(Clock::now() + kResumeAttemptTime, resume_deadline_));
  } catch (const ConnectError& error) {
    return end(error.what());
  }
  // Messages follow once the server has said which of them it still needs.
  stream_->write(messages_.bare_envelope());
  messages_.rewind();
}

void ClientLink::on_envelope(const SliceBuffer& envelope) {
  answered_ = true;
  if (!std::exchange(admitted_, true)) {
    const std::string_view window = stream_->header(service::kResumeWindowHeader);
    uint32_t milliseconds = 0;
    std::from_chars(window.begin(), window.end(), milliseconds);
    resume_window_ = std::chrono::milliseconds(milliseconds);
    server_process_ = LocalPeer(stream_->header(service::kProcessHeader));
  }
  try {
    if (!end_reason_) messages_.accept(envelope);
  } catch (const SequenceError& error) {
    end(concat("the server at ", address_, " broke the protocol: ", error.what()));
  }
}

void ClientLink::on_stream_end(const StreamEnd& how) {
  stream_.reset();
  if (!admitted_) refusal_ = how;
  // To send a message over gRPC's limit again would not help.
  const bool too_large = how.message.find("larger than max") != std::string::npos;
  if (!admitted_ || how.verdict || too_large) {
    end(concat("the server at ", address_, " ended the session", how.message.empty() ? "" : ": ",
               printable(how.message)));
  }
  if (std::exchange(answered_, false)) {
    resume_deadline_ = Clock::now() + resume_window_;
    retry_delay_ = {};
  }
}

void ClientLink::flush() {
  const bool had_unsent = !messages_.all_sent();
  while (!end_reason_ && answered_ && stream_->writable() && messages_.envelope_due()) {
    stream_->write(messages_.next_envelope());
  }
  if (had_unsent) changed_.notify_all();
}

void ClientLink::end(std::string reason) {
  if (end_reason_) return;
  end_reason_ = std::move(reason);
  if (stream_) stream_->interrupt_wait();
  changed_.notify_all();
}

}  // namespace vkr
