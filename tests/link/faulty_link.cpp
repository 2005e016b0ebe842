#include "tests/link/faulty_link.h"

#include "common/base/text.h"
#include "common/transport/address.h"
#include "common/wire/messages.h"
#include "generated/service.pb.h"

namespace vkr::test {
namespace {

size_t big_endian(std::string_view bytes) {
  size_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8 | byte;
  return value;
}

// The messages in what a client wrote to its connection: gRPC's framing inside HTTP/2's.
pb::Envelope messages_in(std::string_view connection) {
  constexpr size_t kPreface = 24, kFrameHeader = 9, kMessageHeader = 5;
  std::string data;
  for (auto rest = connection.substr(kPreface); rest.size() >= kFrameHeader;) {
    const auto body = rest.substr(kFrameHeader, big_endian(rest.substr(0, 3)));
    if (const bool is_data = rest[3] == 0; is_data) data += body;
    rest.remove_prefix(kFrameHeader + body.size());
  }
  pb::Envelope all;
  for (std::string_view rest = data; rest.size() >= kMessageHeader;) {
    const auto body = rest.substr(kMessageHeader, big_endian(rest.substr(1, 4)));
    all.MergeFromString(std::string(body));
    rest.remove_prefix(kMessageHeader + body.size());
  }
  pb::Envelope only_messages;
  *only_messages.mutable_messages() = all.messages();
  return only_messages;
}

}  // namespace

struct FaultyLink::Connection {
  Socket client;
  Socket server;
  std::array<size_t, 2> bytes_left{SIZE_MAX, SIZE_MAX};  // Upstream and downstream.
  int relays_running = 2;
  std::array<std::jthread, 2> relays;

  void cut() const {
    for (const Socket* socket : {&client, &server}) {
      socket->stop_sending();
      socket->stop_receiving();
    }
  }
};

FaultyLink::FaultyLink(const std::string& server_address)
    : server_port_(parse_address(server_address).port),
      acceptor_([this] { accept_connections(); }) {}

FaultyLink::~FaultyLink() {
  set(Mode::kDown);
  listener_.stop_receiving();
  acceptor_.join();
}

std::string FaultyLink::address() const { return concat("127.0.0.1:", listener_.port()); }

void FaultyLink::set(Mode mode) {
  const std::lock_guard lock(mutex_);
  mode_ = mode;
  for (const Connection& connection : connections_) {
    if (mode == Mode::kDown) connection.cut();
  }
  changed_.notify_all();
}

void FaultyLink::cut_at_random(uint32_t seed, size_t most) {
  const std::lock_guard lock(mutex_);
  random_.seed(seed);
  most_bytes_ = most;
  for (const Connection& connection : connections_) connection.cut();
}

void FaultyLink::cut_upstream_after(size_t bytes) {
  const std::lock_guard lock(mutex_);
  most_upstream_ = bytes;
}

size_t FaultyLink::connections() {
  const std::lock_guard lock(mutex_);
  return accepted_;
}

size_t FaultyLink::cuts(bool downstream) {
  const std::lock_guard lock(mutex_);
  return cuts_[downstream];
}

void FaultyLink::start_recording() {
  const std::lock_guard lock(mutex_);
  recording_on_ = true;
}

std::string FaultyLink::recording() {
  const std::lock_guard lock(mutex_);
  return recording_;
}

std::string FaultyLink::conversation() { return messages_in(recording()).SerializeAsString(); }

void FaultyLink::accept_connections() try {
  for (;;) {
    Socket client = listener_.accept();
    const std::lock_guard lock(mutex_);
    connections_.remove_if([](const Connection& old) { return old.relays_running == 0; });
    if (mode_ == Mode::kDown) continue;
    ++accepted_;
    Connection& connection =
        connections_.emplace_back(Connection{std::move(client), Socket::connect(server_port_)});
    connection.bytes_left[0] = most_upstream_;
    if (most_bytes_ != 0) {
      const bool downstream = random_() % 2 != 0;
      connection.bytes_left[downstream] = 1 + random_() % most_bytes_;
    }
    for (const bool downstream : {false, true}) {
      connection.relays[downstream] =
          std::jthread([this, &connection, downstream] { relay(connection, downstream); });
    }
  }
} catch (const std::exception&) {
  // The listener was shut down, or the server has gone.
}

void FaultyLink::relay(Connection& connection, bool downstream) {
  const Socket& from = downstream ? connection.server : connection.client;
  const Socket& to = downstream ? connection.client : connection.server;
  size_t& left = connection.bytes_left[downstream];
  std::vector<std::byte> buffer(size_t{64} << 10);
  for (bool open = true; open && left > 0;) {
    const size_t count = from.receive_some(std::span(buffer).first(std::min(left, buffer.size())));
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] {
      return mode_ != Mode::kSilent && !(downstream && mode_ == Mode::kDownstreamStalled);
    });
    if (recording_on_ && !downstream)
      recording_.append(reinterpret_cast<const char*>(buffer.data()), count);
    lock.unlock();
    open = count > 0 && to.send_all(std::span(buffer).first(count));
    left -= count;
  }
  connection.cut();
  const std::lock_guard lock(mutex_);
  cuts_[downstream] += left == 0 ? 1 : 0;
  --connection.relays_running;
}

}  // namespace vkr::test
