#include "server/front/sessions/session.h"

#include "common/base/text.h"
#include "common/platform/linux/spawn.h"
#include "common/transport/service.h"
#include "server/front/admin/log.h"

namespace vkr::front {
namespace {

constexpr size_t kMaxHelloBytes = size_t{64} << 10;
constexpr size_t kLongestProgramName = 64;

// How long a client may take over the last messages of a session that has ended.
constexpr auto kFarewellTime = std::chrono::seconds(20);
constexpr auto kLastWordsTime = std::chrono::milliseconds(100);

}  // namespace

Session::Session(SessionTerms terms, std::shared_ptr<WorkerProcess> worker,
                 std::unique_ptr<WorkerLink> link, LocalPeer client_process)
    : terms_(std::move(terms)),
      client_process_(std::move(client_process)),
      worker_(std::move(worker)),
      link_(std::move(link)) {}

template <typename Action>
auto Session::callback(Action action) {
  return [self = shared_from_this(), action](auto&&... arguments) {
    const std::lock_guard lock(self->mutex_);
    if (self->state_.over) return;
    action(std::forward<decltype(arguments)>(arguments)...);
    self->pump();
  };
}

void Session::attach(const std::shared_ptr<Call>& call) {
  const std::lock_guard lock(mutex_);
  if (state_.over) return call->finish(GRPC_STATUS_NOT_FOUND, "the session is over");
  if (call_) call_->cancel();
  call_ = call;
  client_spoke_ = false;
  writing_to_client_ = false;
  messages_.rewind();
  call->add_header(service::kResumeWindowHeader, concat(terms_.resume_window.count()));
  call->add_header(service::kReceivedHeader, concat(messages_.received()));
  call->add_header(service::kQueuedHeader, concat(messages_.queued()));
  next_heartbeat_ = Clock::now() + service::kLinkHeartbeatPeriod;
  if (is_loopback(call->peer()))
    call->add_header(service::kProcessHeader, LocalPeer::own_identity());
  // The client has as long for its first envelope as it had to connect again.
  give_up_time_ = Clock::now() + std::max<Clock::duration>(terms_.resume_window, kFarewellTime);
  read_from_client();
}

void Session::fail(const std::string& reason) {
  callback([&] { end_work(reason); })();
}

bool Session::drop_if_disconnected(const std::string& reason) {
  const std::lock_guard lock(mutex_);
  if (!call_) close(reason);
  return !call_;
}

SessionState Session::state() {
  const std::lock_guard lock(mutex_);
  state_.peer = call_ ? call_->peer().text() : "";
  state_.waiting_for_client = messages_.backed_up();
  return state_;
}

SessionState Session::check(Clock::time_point now) {
  callback([&] {
    if (now >= next_heartbeat_) {
      messages_.greet();
      next_heartbeat_ = now + service::kLinkHeartbeatPeriod;
    }
    if (!call_ && (messages_.peer_exiting() || client_process_.known_dead()))
      close("the client has exited");
    if (now >= give_up_time_)
      close(messages_.peer_left() ? "the client left" : "the client did not come back in time");
  })();
  return state();
}

void Session::read_from_client() {
  call_->read(callback([this, call = call_](const std::optional<SliceBuffer>& envelope) {
    if (call != call_) return;
    if (!envelope) return detach();
    on_envelope(*envelope);
  }));
}

void Session::on_envelope(const SliceBuffer& envelope) {
  if (!std::exchange(client_spoke_, true) && state_.working)
    give_up_time_ = Clock::time_point::max();
  const uint64_t received_before = messages_.received();
  try {
    messages_.accept(envelope);
  } catch (const SequenceError& error) {
    return end_work(error.what());
  }
  // Heartbeats are no traffic of the session.
  if (messages_.received() > received_before) state_.bytes_from_client += envelope.size();
  if (messages_.peer_left()) {
    // The worker may not have seen the client's last words yet.
    std::exchange(call_, nullptr)->finish(GRPC_STATUS_OK);
    give_up_time_ = Clock::now() + kLastWordsTime;
    return;
  }
  pump_to_worker();
  read_from_client();
}

void Session::detach() {
  std::exchange(call_, nullptr)->cancel();
  state_.broken_since = Clock::now();
  if (client_spoke_) give_up_time_ = Clock::now() + terms_.resume_window;
  log::debug(concat(name(), ": the connection broke"));
}

void Session::on_worker_readable() {
  awaiting_readable_ = false;
  if (!link_) return;
  std::vector<Frame> frames;
  try {
    if (!link_->read(frames)) {
      // A process that is already exiting keeps its own status.
      link_.reset();
      worker_->kill();
    }
  } catch (const std::runtime_error& error) {
    return end_work(error.what());
  }
  for (Frame& frame : frames) {
    if (state_.working) on_frame(frame);
  }
}

void Session::on_frame(Frame& frame) {
  switch (frame.kind) {
    case FrameKind::kMessage:
      state_.answered = true;
      state_.last_message = Clock::now();
      return messages_.queue(std::move(frame.body));
    case FrameKind::kFailure: {
      pb::ServerMessage message;
      const bool stated = frame.body.parse(message) && !message.failure().message().empty();
      return end_work(stated ? printable(message.failure().message()) : "the worker gave up");
    }
    case FrameKind::kClientError:
      log::warning(concat(name(), ": the client gave up: ", printable(frame.body.text())));
      state_.failed = true;
      return end_work("");
  }
  end_work("the worker sent a malformed frame");
}

void Session::pump() {
  if (state_.over) return;
  pump_to_worker();
  if (!link_) note_worker_exit();
  pump_to_client();
  if (link_ && !messages_.backed_up() && !std::exchange(awaiting_readable_, true)) {
    link_->socket().when_readable(callback([this] { on_worker_readable(); }));
  }
  if (!state_.working && (messages_.peer_left() || (call_ && messages_.all_sent()))) close("");
}

void Session::pump_to_worker() {
  while (const SliceBuffer* message = messages_.incoming()) {
    if (messages_.consumed() == 0 && state_.program.empty()) note_hello(*message);
    if (link_ && awaiting_writable_) return;
    if (link_ && !link_->write(FrameKind::kMessage, *message)) {
      awaiting_writable_ = true;
      return link_->socket().when_writable(callback([this] { awaiting_writable_ = false; }));
    }
    messages_.consume();
    state_.last_message = Clock::now();
  }
}

void Session::pump_to_client() {
  while (call_ && client_spoke_ && !writing_to_client_ && messages_.envelope_due()) {
    const bool has_messages = !messages_.all_sent();
    const SliceBuffer envelope = messages_.next_envelope();
    if (has_messages) state_.bytes_to_client += envelope.size();
    writing_to_client_ = !call_->write_at_once(envelope, callback([this, call = call_] {
                                                 if (call == call_) writing_to_client_ = false;
                                               }));
  }
}

void Session::note_hello(const SliceBuffer& message) {
  if (message.size() > kMaxHelloBytes) {
    return end_work(concat("the Hello is over the limit of ", kMaxHelloBytes, " bytes"));
  }
  pb::ClientMessage first;
  if (!message.parse(first) || !first.has_hello()) {
    return end_work("the first message of a session must be a Hello");
  }
  state_.client_pid = first.hello().process_id();
  const std::string& program = first.hello().program();
  state_.program = program.empty() ? "unnamed" : printable(program, kLongestProgramName);
  log::info(concat(name(), " began", call_ ? " from " + call_->peer().text() : "", ", in worker ",
                   worker_->id()));
}

void Session::note_worker_exit() {
  if (!state_.working) return;
  if (const auto status = worker_->exit_status()) {
    end_work(*status == 0 ? "" : concat("the session's worker process ", describe_exit(*status)));
  }
}

void Session::end_work(const std::string& failure) {
  if (!std::exchange(state_.working, false)) return;
  link_.reset();
  worker_->kill();
  give_up_time_ = std::min(give_up_time_, Clock::now() + kFarewellTime);
  if (failure.empty()) return log::info(concat(name(), " ended"));
  state_.failed = true;
  log::warning(concat(name(), " failed: ", failure));
  pb::ServerMessage message;
  message.mutable_failure()->set_message(failure);
  messages_.queue(SliceBuffer(message));
}

void Session::close(const std::string& reason) {
  if (std::exchange(state_.over, true)) return;
  if (std::exchange(state_.working, false)) log::info(concat(name(), " ended: ", reason));
  link_.reset();
  worker_->kill();
  // gRPC's client drops the messages that it has not handed out when the status is an error.
  if (call_ && reason.empty()) call_->finish(GRPC_STATUS_OK);
  if (call_ && !reason.empty()) call_->cancel();
  call_.reset();
}

std::string describe_session(uint64_t number, const std::string& user, const std::string& program) {
  return concat("session ", number, " (", user, program.empty() ? "" : ", ", program, ")");
}

}  // namespace vkr::front
