#include "server/front/session.h"

#include "common/base/process.h"
#include "common/base/text.h"
#include "common/transport/service.h"
#include "server/front/log.h"

namespace vkr::front {
namespace {

constexpr size_t kMaxHelloBytes = size_t{64} << 10;
constexpr size_t kLongestProgramName = 64;

// How long a client may take over the last messages of a session that has ended.
constexpr auto kFarewellTime = std::chrono::seconds(20);

}  // namespace

Session::Session(SessionTerms terms, Worker worker, LocalPeer client_process)
    : terms_(std::move(terms)),
      client_process_(std::move(client_process)),
      worker_(std::move(worker)) {}

template <typename Action>
auto Session::callback(Action action) {
  return [self = shared_from_this(), action](auto&&... arguments) {
    const std::lock_guard lock(self->mutex_);
    if (self->closed_) return;
    action(std::forward<decltype(arguments)>(arguments)...);
    self->pump();
  };
}

void Session::attach(const std::shared_ptr<Call>& call) {
  const std::lock_guard lock(mutex_);
  if (closed_) return call->finish(GRPC_STATUS_NOT_FOUND, "the session is over");
  if (call_) call_->cancel();
  call_ = call;
  client_spoke_ = false;
  writing_to_client_ = false;
  exchange_.rewind();
  call->add_header(service::kResumeWindowHeader, concat(terms_.resume_window.count()));
  if (is_loopback(call->peer()))
    call->add_header(service::kProcessHeader, LocalPeer::own_identity());
  // The client has as long for its first envelope as it had to connect again.
  give_up_time_ = Clock::now() + std::max<Clock::duration>(terms_.resume_window, kFarewellTime);
  read_from_client();
}

void Session::fail(const std::string& reason) {
  callback([&] { end_work(reason); })();
}

bool Session::check(Clock::time_point now) {
  const std::lock_guard lock(mutex_);
  if (closed_) return false;
  if (!call_ && client_process_.known_dead()) close("the client has exited");
  if (now >= give_up_time_) close("the client did not come back in time");
  pump();
  return !closed_;
}

void Session::read_from_client() {
  call_->read(callback([this, call = call_](const std::optional<Bytes>& envelope) {
    if (call != call_) return;
    if (!envelope) return detach();
    on_envelope(*envelope);
  }));
}

void Session::on_envelope(const Bytes& envelope) {
  if (!std::exchange(client_spoke_, true) && !work_ended_) give_up_time_ = Clock::time_point::max();
  try {
    exchange_.accept(envelope);
  } catch (const ExchangeError& error) {
    return end_work(error.what());
  }
  if (exchange_.peer_left()) {
    // The worker may not have seen the client's last words yet. It exits at the end of its input.
    std::exchange(call_, nullptr)->finish(GRPC_STATUS_OK);
    give_up_time_ = Clock::now() + std::chrono::milliseconds(200);
    return;
  }
  pump_to_worker();
  read_from_client();
}

void Session::detach() {
  std::exchange(call_, nullptr)->cancel();
  if (client_spoke_) give_up_time_ = Clock::now() + terms_.resume_window;
  log::debug(concat(name(), ": the connection broke"));
}

void Session::on_worker_readable() {
  awaiting_readable_ = false;
  if (!worker_.link) return;
  std::vector<Frame> frames;
  try {
    if (!worker_.link->read(frames)) {
      // A process that is already exiting keeps its own status.
      worker_.link.reset();
      worker_.process->kill();
    }
  } catch (const std::runtime_error& error) {
    return end_work(error.what());
  }
  for (Frame& frame : frames) {
    if (!work_ended_) on_frame(frame);
  }
}

void Session::on_frame(Frame& frame) {
  switch (frame.kind) {
    case FrameKind::kMessage:
      return exchange_.queue(std::move(frame.body));
    case FrameKind::kFailure: {
      pb::ServerMessage message;
      const bool stated = frame.body.parse(message) && !message.failure().message().empty();
      return end_work(stated ? printable(message.failure().message()) : "the worker gave up");
    }
    case FrameKind::kClientError:
      log::warning(concat(name(), ": the client gave up: ", printable(frame.body.text())));
      return end_work("");
  }
  end_work("the worker sent a malformed frame");
}

void Session::pump() {
  if (closed_) return;
  pump_to_worker();
  if (!worker_.link) note_worker_exit();
  pump_to_client();
  if (worker_.link && !exchange_.backed_up() && !std::exchange(awaiting_readable_, true)) {
    worker_.link->socket().when_readable(callback([this] { on_worker_readable(); }));
  }
  if (work_ended_ && (exchange_.peer_left() || (call_ && exchange_.all_sent()))) close("");
}

void Session::pump_to_worker() {
  while (const Bytes* message = exchange_.incoming()) {
    if (exchange_.consumed() == 0 && program_.empty()) note_hello(*message);
    if (worker_.link && awaiting_writable_) return;
    if (worker_.link && !worker_.link->write(FrameKind::kMessage, *message)) {
      awaiting_writable_ = true;
      return worker_.link->socket().when_writable(callback([this] { awaiting_writable_ = false; }));
    }
    exchange_.consume();
  }
}

void Session::pump_to_client() {
  if (!call_ || !client_spoke_ || writing_to_client_ || !exchange_.envelope_due()) return;
  writing_to_client_ = true;
  call_->write(exchange_.next_envelope(), callback([this, call = call_] {
                 if (call == call_) writing_to_client_ = false;
               }));
}

void Session::note_hello(const Bytes& message) {
  if (message.size() > kMaxHelloBytes) {
    return end_work(concat("the Hello is over the limit of ", kMaxHelloBytes, " bytes"));
  }
  pb::ClientMessage first;
  if (!message.parse(first) || !first.has_hello()) {
    return end_work("the first message of a session must be a Hello");
  }
  const std::string& program = first.hello().program();
  program_ = program.empty() ? "unnamed" : printable(program, kLongestProgramName);
  log::info(concat(name(), " began, in worker ", worker_.process->id()));
}

void Session::note_worker_exit() {
  if (work_ended_) return;
  if (const auto status = worker_.process->exit_status()) {
    end_work(*status == 0 ? "" : concat("the session's worker process ", describe_exit(*status)));
  }
}

void Session::end_work(const std::string& failure) {
  if (std::exchange(work_ended_, true)) return;
  worker_.link.reset();
  worker_.process->kill();
  give_up_time_ = std::min(give_up_time_, Clock::now() + kFarewellTime);
  if (failure.empty()) return log::info(concat(name(), " ended"));
  log::warning(concat(name(), " failed: ", failure));
  pb::ServerMessage message;
  message.mutable_failure()->set_message(failure);
  exchange_.queue(Bytes(message));
}

void Session::close(const std::string& reason) {
  if (std::exchange(closed_, true)) return;
  if (!work_ended_) log::info(concat(name(), " ended: ", reason));
  worker_.link.reset();
  worker_.process->kill();
  // gRPC's client drops the messages that it has not handed out when the status is an error.
  if (call_ && reason.empty()) call_->finish(GRPC_STATUS_OK);
  if (call_ && !reason.empty()) call_->cancel();
  call_.reset();
}

std::string Session::name() const {
  return concat("session ", terms_.number, program_.empty() ? "" : concat(" (", program_, ")"));
}

}  // namespace vkr::front
