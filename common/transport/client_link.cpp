#include "common/transport/client_link.h"

#include <algorithm>
#include <charconv>
#include <thread>

#include "common/base/text.h"
#include "common/settings/secret.h"
#include "common/settings/values.h"
#include "common/transport/diagnosis.h"
#include "common/transport/service.h"

namespace vkr {
namespace {

using namespace std::chrono_literals;

constexpr auto kBreakWorthALine = 2s;
constexpr auto kLeavingTime = 200ms;

uint64_t number_in(std::string_view header, uint64_t if_absent) {
  std::from_chars(header.data(), header.data() + header.size(), if_absent);
  return if_absent;
}

}  // namespace

ClientLink::ClientLink(std::shared_ptr<Channel> channel, Notify notify)
    : first_channel_(std::move(channel)),
      endpoint_(first_channel_->endpoint()),
      address_(endpoint_.named.text()),
      identity_{{service::kSessionHeader, make_secret()}, {service::kSecretHeader, make_secret()}},
      notify_(std::move(notify)) {}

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
  opening_headers_ = std::move(headers);
  begin_stream(std::move(first_channel_), opening_headers_, deadline);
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

void ClientLink::announce_exit() {
  Lock lock(mutex_, std::defer_lock);
  const auto deadline = Clock::now() + kLeavingTime;
  while (!lock.try_lock()) {
    if (Clock::now() > deadline) return;
    std::this_thread::yield();
  }
  messages_.announce_exit();
  flush();
  changed_.wait_until(lock, deadline, [this] {
    return end_reason_ || !answered_ || (stream_->writable() && !messages_.envelope_due());
  });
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
  const auto deadline = deadline_;
  stream_->keep_reading();
  lock.unlock();
  const grpc_event event = stream_->wait(deadline);
  lock.lock();
  if (const auto envelope = stream_->handle(event)) on_envelope(*envelope);
  if (const auto how = stream_->end()) {
    on_stream_end(*how);
  } else if (answered_ ? Clock::now() >= deadline_ : event.type == GRPC_QUEUE_TIMEOUT) {
    on_deadline();
  }
  flush();
}

void ClientLink::on_deadline() {
  if (answered_) {
    messages_.greet();
    deadline_ = Clock::now() + service::kLinkHeartbeatPeriod;
  } else if (!admitted_ && !std::exchange(waited_longer_, true) &&
             (stream_->connected() || may_only_be_busy(endpoint_))) {
    deadline_ += kBusyServerTime;
  } else {
    on_stream_end({GRPC_STATUS_DEADLINE_EXCEEDED, "no answer"});
  }
}

void ClientLink::begin_stream(std::shared_ptr<Channel> channel, Headers headers,
                              Clock::time_point deadline) {
  headers.insert(headers.end(), identity_.begin(), identity_.end());
  stream_ =
      std::make_unique<Stream>(std::move(channel), service::kSessionMethod, std::move(headers));
  deadline_ = deadline;
}

bool ClientLink::gives_up() {
  using Outcome = ResumePolicy::Outcome;
  const std::string status = printable(last_end_.message, 160);
  const std::string cure = concat("Try: vkremote doctor --server ", address_);
  const Outcome outcome = policy_.outcome(Clock::now());
  if (server_process_.known_dead()) {
    end(concat("the server at ", address_, " has died. Its log may say why"));
  } else if (outcome == Outcome::kWindowOver) {
    end(concat("lost the connection to ", address_, ", and it did not come back within ",
               format_duration(policy_.window()), ". ", cure));
  } else if (outcome == Outcome::kServerGone) {
    end(concat("lost the connection to ", address_,
               ", and it did not come back: the server is gone (", status, "). ", cure));
  } else if (outcome == Outcome::kNoProgress) {
    end(concat("each connection to ", address_, " breaks before the next message gets through (",
               status,
               "). If there is a proxy, lift its limits on a request's size and time. For "
               "nginx: client_max_body_size 0"));
  } else if (policy_.time_broken(Clock::now()) > kBreakWorthALine && notify_ &&
             !std::exchange(said_waiting_, true)) {
    notify_(concat("the link to ", address_, " is down. Waiting for up to ",
                   format_duration(policy_.window()), " for it to come back"));
  }
  return end_reason_.has_value();
}

void ClientLink::reconnect(Lock& lock) {
  if (std::exchange(attempt_unjudged_, false)) {
    lock.unlock();
    const bool turned_down = was_turned_down(endpoint_, last_end_);
    lock.lock();
    policy_.attempt_failed(turned_down, Clock::now());
  }
  changed_.wait_for(lock, policy_.next_delay(), [this] { return end_reason_.has_value(); });
  if (end_reason_ || (admitted_ && gives_up())) return;
  try {
    begin_stream(std::make_shared<Channel>(endpoint_),
                 admitted_ ? Headers{{service::kResumeHeader, "1"}} : opening_headers_,
                 admitted_ ? policy_.attempt_deadline(Clock::now()) : deadline_);
  } catch (const ConnectError& error) {
    return end(error.what());
  }
  // Messages follow once the server has said which of them it still needs.
  stream_->write(messages_.bare_envelope());
  messages_.rewind();
}

void ClientLink::note_answer() {
  const auto now = Clock::now();
  deadline_ = now + service::kLinkHeartbeatPeriod;
  if (!std::exchange(admitted_, true)) {
    const auto window =
        static_cast<uint32_t>(number_in(stream_->header(service::kResumeWindowHeader), 0));
    policy_ = ResumePolicy(std::chrono::milliseconds(window));
    server_process_ = LocalPeer(stream_->header(service::kProcessHeader));
  }
  const uint64_t there =
      number_in(stream_->header(service::kReceivedHeader), messages_.acknowledged());
  const uint64_t here = messages_.received();
  policy_.resumed(
      there + here,
      there < messages_.queued() || here < number_in(stream_->header(service::kQueuedHeader), 0),
      now);
  said_waiting_ = false;
}

void ClientLink::on_envelope(const SliceBuffer& envelope) {
  if (!std::exchange(answered_, true)) note_answer();
  try {
    if (!end_reason_) messages_.accept(envelope);
  } catch (const SequenceError& error) {
    end(concat("the server at ", address_, " broke the protocol: ", error.what()));
  }
}

void ClientLink::on_stream_end(const StreamEnd& how) {
  stream_.reset();
  last_end_ = how;
  const bool refused = !admitted_ && (how.verdict || how.code == GRPC_STATUS_DEADLINE_EXCEEDED ||
                                      ++openings_failed_ == kMostOpenings);
  if (refused) refusal_ = how;
  // To send a message over gRPC's limit again would not help.
  const bool too_large = how.message.find("larger than max") != std::string::npos;
  if (refused || how.verdict || too_large) {
    end(concat("the server at ", address_, " ended the session", how.message.empty() ? "" : ": ",
               printable(how.message)));
  }
  attempt_unjudged_ = admitted_ && !answered_;
  if (std::exchange(answered_, false)) policy_.broke(Clock::now());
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
