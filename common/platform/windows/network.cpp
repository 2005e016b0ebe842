#include "common/platform/network.h"

#include <winsock2.h>
#include <ws2tcpip.h>

#include <algorithm>
#include <array>
#include <system_error>

#include "common/base/text.h"
#include "common/platform/windows/win32.h"

namespace vkr {
namespace {

using AddressList = std::unique_ptr<ADDRINFOW, decltype(&FreeAddrInfoW)>;

// It is never stopped, since a lookup may outlive whoever asked for it.
void start_winsock() {
  [[maybe_unused]] static const int started = [] {
    WSADATA data{};
    return WSAStartup(MAKEWORD(2, 2), &data);
  }();
}

AddressList look_up(const std::string& host, const wchar_t* port, int flags) {
  start_winsock();
  const ADDRINFOW hints{.ai_flags = flags, .ai_socktype = SOCK_STREAM};
  ADDRINFOW* list = nullptr;
  if (const int error = GetAddrInfoW(to_wide(host).c_str(), port, &hints, &list); error != 0) {
    throw std::runtime_error(describe_error(error));
  }
  return {list, FreeAddrInfoW};
}

bool parse_host(int family, const std::string& host, void* address) {
  start_winsock();
  return inet_pton(family, host.c_str(), address) == 1;
}

// The C library's numbers, for which it has no words of its own on this system.
class SocketErrors : public std::error_category {
 public:
  const char* name() const noexcept override { return "socket"; }
  std::string message(int code) const override {
    switch (code) {
      case ECONNREFUSED:
        return "Connection refused";
      case ETIMEDOUT:
        return "Connection timed out";
      case ENETUNREACH:
        return "Network is unreachable";
      case EHOSTUNREACH:
        return "No route to host";
      case EADDRNOTAVAIL:
        return "Cannot assign requested address";
      default:
        return describe_error(code);
    }
  }
};

std::system_error socket_error(int code) {
  static const auto* const category = new SocketErrors;
  constexpr std::array<std::pair<int, int>, 5> kNumbers{{{WSAECONNREFUSED, ECONNREFUSED},
                                                         {WSAETIMEDOUT, ETIMEDOUT},
                                                         {WSAENETUNREACH, ENETUNREACH},
                                                         {WSAEHOSTUNREACH, EHOSTUNREACH},
                                                         {WSAEADDRNOTAVAIL, EADDRNOTAVAIL}}};
  for (const auto& [winsock, standard] : kNumbers) {
    if (code == winsock) return {standard, *category};
  }
  return {code, *category};
}

// Returns Winsock's error, or 0.
int await_connection(SOCKET connection, std::chrono::microseconds patience) {
  fd_set done{1, {connection}};
  fd_set failed = done;
  timeval limit{static_cast<long>(patience.count() / 1'000'000),
                static_cast<long>(patience.count() % 1'000'000)};
  const int ready = select(0, nullptr, &done, &failed, &limit);
  if (ready <= 0) return ready == 0 ? WSAETIMEDOUT : WSAGetLastError();
  int error = 0;
  int size = sizeof error;
  getsockopt(connection, SOL_SOCKET, SO_ERROR, reinterpret_cast<char*>(&error), &size);
  return error;
}

// Windows tries a refused connection again for two seconds, and would so report a timeout.
void take_first_refusal(SOCKET connection) {
  constexpr DWORD kInitialRetransmission = _WSAIOW(IOC_VENDOR, 17);  // SIO_TCP_INITIAL_RTO
  struct {
    USHORT round_trip = 0xffff;    // Unspecified.
    UCHAR retransmissions = 0xfe;  // None.
  } parameters;
  DWORD size = 0;
  WSAIoctl(connection, kInitialRetransmission, &parameters, sizeof parameters, nullptr, 0, &size,
           nullptr, nullptr);
}

}  // namespace

bool is_numeric_host(const std::string& host) {
  in6_addr storage{};
  return parse_host(AF_INET, host, &storage) || parse_host(AF_INET6, host, &storage);
}

bool is_loopback_host(const std::string& host) {
  constexpr uint8_t kLoopbackNet = 127;
  std::array<uint8_t, 4> v4{};
  if (parse_host(AF_INET, host, v4.data())) return v4[0] == kLoopbackNet;
  in6_addr v6{};
  if (!parse_host(AF_INET6, host, &v6)) return false;
  return IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == kLoopbackNet);
}

std::vector<std::string> resolve_host(const std::string& host) {
  const AddressList list = look_up(host, nullptr, 0);
  std::vector<std::string> found;
  for (const ADDRINFOW* entry = list.get(); entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> numeric{};
    if (getnameinfo(entry->ai_addr, static_cast<int>(entry->ai_addrlen), numeric.data(),
                    numeric.size(), nullptr, 0, NI_NUMERICHOST) == 0 &&
        std::count(found.begin(), found.end(), numeric.data()) == 0) {
      found.emplace_back(numeric.data());
    }
  }
  if (found.empty()) throw std::runtime_error("the name has no address");
  return found;
}

Descriptor connect_socket(const std::string& numeric_host, uint16_t port,
                          std::chrono::microseconds patience) {
  AddressList list(nullptr, FreeAddrInfoW);
  try {
    list = look_up(numeric_host, to_wide(concat(port)).c_str(), AI_NUMERICHOST);
  } catch (const std::runtime_error&) {
    throw socket_error(WSAEADDRNOTAVAIL);
  }
  const SOCKET connection = WSASocketW(list->ai_family, SOCK_STREAM, 0, nullptr, 0,
                                       WSA_FLAG_OVERLAPPED | WSA_FLAG_NO_HANDLE_INHERIT);
  if (connection == INVALID_SOCKET) throw socket_error(WSAGetLastError());
  Descriptor owned(static_cast<int>(connection));
  take_first_refusal(connection);
  u_long returns_at_once = 1;
  ioctlsocket(connection, FIONBIO, &returns_at_once);
  if (connect(connection, list->ai_addr, static_cast<int>(list->ai_addrlen)) != 0) {
    int error = WSAGetLastError();
    if (error == WSAEWOULDBLOCK) error = await_connection(connection, patience);
    if (error != 0) throw socket_error(error);
  }
  returns_at_once = 0;
  ioctlsocket(connection, FIONBIO, &returns_at_once);
  const DWORD limit = std::chrono::ceil<std::chrono::milliseconds>(patience).count();
  for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO}) {
    setsockopt(connection, SOL_SOCKET, option, reinterpret_cast<const char*>(&limit), sizeof limit);
  }
  return owned;
}

}  // namespace vkr
