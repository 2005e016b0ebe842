#include "server/front/rpc/connection_watch.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "common/base/text.h"
#include "common/platform/descriptor.h"
#include "common/wire/messages.h"
#include "server/front/admin/log.h"

namespace vkr::front {
namespace {

constexpr size_t kMostStrangers = 256;
constexpr int64_t kMostBacklog = 3 * kMaxMessageBytes;
constexpr int64_t kPingBytesPerCheck = 1024;  // Allows for what is no message at all.

// gRPC names an IPv4 peer of an IPv6 socket by its IPv4 address, and so does this.
std::optional<Address> end_of(int socket, int (*get)(int, sockaddr*, socklen_t*)) {
  sockaddr_in6 six{};
  socklen_t size = sizeof six;
  if (get(socket, reinterpret_cast<sockaddr*>(&six), &size) != 0) return std::nullopt;
  std::array<char, INET6_ADDRSTRLEN> host{};
  if (six.sin6_family == AF_INET) {
    inet_ntop(AF_INET, &reinterpret_cast<sockaddr_in*>(&six)->sin_addr, host.data(), host.size());
  } else if (six.sin6_family != AF_INET6) {
    return std::nullopt;
  } else if (IN6_IS_ADDR_V4MAPPED(&six.sin6_addr)) {
    inet_ntop(AF_INET, &six.sin6_addr.s6_addr[12], host.data(), host.size());
  } else {
    inet_ntop(AF_INET6, &six.sin6_addr, host.data(), host.size());
  }
  return Address{host.data(), ntohs(six.sin6_port)};
}

}  // namespace

void ConnectionWatch::trust(const std::shared_ptr<Call>& call) {
  Address peer = call->peer();
  peer.host.erase(std::min(peer.host.find('%'), peer.host.size()));
  Connection& connection = connections_[peer.text()];
  connection.trusted = true;
  connection.calls.push_back(call);
}

void ConnectionWatch::find_sockets() {
  const std::unique_ptr<DIR, int (*)(DIR*)> descriptors(opendir("/proc/self/fd"), closedir);
  if (!descriptors) return;
  while (const dirent* entry = readdir(descriptors.get())) {
    const auto socket = static_cast<int>(std::strtol(entry->d_name, nullptr, 10));
    const auto peer = end_of(socket, getpeername);
    const auto own = peer ? end_of(socket, getsockname) : std::nullopt;
    if (!peer || !own || std::ranges::count(ports_, own->port) == 0) continue;
    Connection& connection = connections_[peer->text()];
    if (connection.first_seen == 0) connection.first_seen = checks_;
    connection.last_seen = checks_;
    connection.descriptor = socket;
  }
  std::erase_if(connections_,
                [this](const auto& entry) { return entry.second.last_seen != checks_; });
}

void ConnectionWatch::close_strangers() {
  std::vector<std::pair<uint64_t, std::string>> strangers;
  for (const auto& [peer, connection] : connections_) {
    if (!connection.trusted) strangers.emplace_back(connection.first_seen, peer);
  }
  std::ranges::sort(strangers);
  strangers.resize(strangers.size() - std::min(strangers.size(), kMostStrangers));
  for (const auto& [age, peer] : strangers) {
    // gRPC may have closed the descriptor meanwhile, and its number may be another's by now.
    const Descriptor copy(fcntl(connections_.at(peer).descriptor, F_DUPFD_CLOEXEC, 0));
    const auto still = end_of(copy.get(), getpeername);
    if (still && still->text() == peer) shutdown(copy.get(), SHUT_RDWR);
  }
}

void ConnectionWatch::check_backlog(const std::string& peer, Connection& connection) {
  tcp_info info{};
  socklen_t size = sizeof info;
  if (getsockopt(connection.descriptor, IPPROTO_TCP, TCP_INFO, &info, &size) != 0) return;
  const uint64_t received = info.tcpi_bytes_received;
  connection.backlog +=
      static_cast<int64_t>(received - std::exchange(connection.received, received));
  std::erase_if(connection.calls, [](const auto& call) { return call.expired(); });
  for (const auto& weak : connection.calls) {
    if (const auto call = weak.lock())
      connection.backlog -= static_cast<int64_t>(call->take_bytes_read());
  }
  // Messages that end between the two readings leave it below zero until the next check.
  connection.backlog = std::max(connection.backlog - kPingBytesPerCheck, -kMostBacklog / 3);
  if (connection.calls.empty()) connection.backlog = 0;
  if (connection.backlog <= kMostBacklog) return;

  const std::string reason = concat("a message is over the limit of ", kMaxMessageBytes, " bytes");
  log::warning(concat("refused ", peer, ": ", reason));
  for (const auto& weak : std::exchange(connection.calls, {})) {
    if (const auto call = weak.lock()) call->cancel(GRPC_STATUS_RESOURCE_EXHAUSTED, reason);
  }
}

void ConnectionWatch::check() {
  ++checks_;
  find_sockets();
  close_strangers();
  for (auto& [peer, connection] : connections_) check_backlog(peer, connection);
}

}  // namespace vkr::front
