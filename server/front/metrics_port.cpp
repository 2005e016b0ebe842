#include "server/front/metrics_port.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "common/base/text.h"
#include "server/front/admin/listen_check.h"

namespace vkr::front {
namespace {

constexpr size_t kMostMetricsConnections = 128;
constexpr size_t kLongestRequest = size_t{16} << 10;

Address checked_numeric(const Address& address) {
  check_can_listen(address);
  return resolve(address).front();
}

}  // namespace

struct MetricsPort::Connection {
  Connection(EventLoop& loop, Descriptor accepted) : socket(loop, std::move(accepted)) {}

  // A callback that does not keep the connection.
  template <typename Step>
  static auto later(const std::shared_ptr<Connection>& connection, Step step) {
    return [weak = std::weak_ptr(connection), step] {
      if (const auto alive = weak.lock()) step(alive);
    };
  }

  WatchedSocket socket;
  std::string bytes;  // The request so far, and then the rest of the answer.
};

MetricsPort::MetricsPort(EventLoop& loop, const Address& address, std::function<std::string()> read)
    : loop_(loop),
      read_(std::move(read)),
      listener_(loop, checked_numeric(address),
                [this](Descriptor socket) { accept(std::move(socket)); }) {}

MetricsPort::~MetricsPort() = default;

void MetricsPort::accept(Descriptor socket) {
  if (connections_.size() == kMostMetricsConnections) connections_.pop_front();
  const auto connection = std::make_shared<Connection>(loop_, std::move(socket));
  connections_.push_back(connection);
  receive(connection);
}

void MetricsPort::receive(const std::shared_ptr<Connection>& connection) {
  std::array<char, kLongestRequest> part;
  const ssize_t size = recv(connection->socket.descriptor(), part.data(), part.size(), 0);
  std::string& request = connection->bytes;
  if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR) ||
      request.size() > kLongestRequest) {
    connections_.remove(connection);
    return;
  }
  request.append(part.data(), std::max<ssize_t>(size, 0));
  if (request.find("\n\r\n") == std::string::npos && request.find("\n\n") == std::string::npos) {
    return connection->socket.when_readable(
        Connection::later(connection, [this](const auto& c) { receive(c); }));
  }
  request = answer(request);
  send(connection);
}

void MetricsPort::send(const std::shared_ptr<Connection>& connection) {
  std::string& rest = connection->bytes;
  const ssize_t size =
      ::send(connection->socket.descriptor(), rest.data(), rest.size(), MSG_NOSIGNAL);
  rest.erase(0, std::max<ssize_t>(size, 0));
  if (rest.empty() || (size < 0 && errno != EAGAIN && errno != EINTR)) {
    connections_.remove(connection);
    return;
  }
  connection->socket.when_writable(
      Connection::later(connection, [this](const auto& c) { send(c); }));
}

std::string MetricsPort::answer(std::string_view request) const {
  const std::string_view target = request.substr(request.find(' ') + 1);
  const std::string_view path = target.substr(0, target.find_first_of(" ?\r\n"));
  const bool found = path == "/metrics" || path == "/metrics/";
  const std::string body = found ? read_() : "The metrics are at /metrics.\n";
  return concat(
      "HTTP/1.1 ", found ? "200 OK" : "404 Not Found",
      "\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: ", body.size(),
      "\r\nConnection: close\r\n\r\n", request.starts_with("HEAD ") ? "" : body);
}

}  // namespace vkr::front
