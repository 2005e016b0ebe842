#include "tests/link/raw_session.h"

#include "common/transport/service.h"
#include "tests/support/process.h"

namespace vkr::test {

std::shared_ptr<Channel> channel_under(const Environment& changes) {
  const ScopedEnvironment environment(changes);
  const ClientSettings settings = load_client_settings();
  return std::make_shared<Channel>(
      Endpoint{settings.servers.at(0), settings.servers.at(0),
               std::make_shared<Credentials>(load_credentials(settings))});
}

Clock::time_point patient_deadline() { return Clock::now() + kPatience; }

pb::ClientMessage hello(const std::string& program) {
  pb::ClientMessage message;
  message.mutable_hello()->set_oldest_version(kOldestProtocolVersion);
  message.mutable_hello()->set_newest_version(kNewestProtocolVersion);
  message.mutable_hello()->set_program(program);
  return message;
}

RawSession::RawSession(const Environment& changes, const std::string& name,
                       const std::string& secret, bool resume)
    : stream_(channel_under(changes), service::kSessionMethod,
              {{service::kSessionHeader, name},
               {service::kSecretHeader, secret},
               {service::kResumeHeader, resume ? "1" : ""}}) {}

void RawSession::send(const std::string& message) {
  pb::Envelope envelope;
  envelope.set_first(sent_++);
  envelope.add_messages(message);
  send_envelope(SliceBuffer(envelope));
}

void RawSession::send_envelope(const SliceBuffer& envelope) {
  while (!stream_.writable() && !stream_.end()) advance();
  if (stream_.writable()) stream_.write(envelope);
}

std::optional<pb::ServerMessage> RawSession::receive() {
  while (received_.empty() && !stream_.end()) advance();
  if (received_.empty()) return std::nullopt;
  pb::ServerMessage message = std::move(received_.front());
  received_.pop_front();
  return message;
}

std::string RawSession::failure() {
  while (const auto message = receive()) {
    if (message->has_failure()) return message->failure().message();
  }
  return stream_.end().value_or(StreamEnd()).message;
}

void RawSession::advance() {
  stream_.keep_reading();
  const grpc_event event = stream_.wait(patient_deadline());
  if (event.type == GRPC_QUEUE_TIMEOUT) throw std::runtime_error("the server does not answer");
  const auto bytes = stream_.handle(event);
  pb::Envelope envelope;
  if (bytes && !bytes->parse(envelope)) throw std::runtime_error("a malformed envelope");
  for (const std::string& message : envelope.messages())
    received_.emplace_back().ParseFromString(message);
}

}  // namespace vkr::test
