#include "common/transport/address.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <memory>
#include <stdexcept>

#include "common/base/text.h"

namespace vkr {
namespace {

bool is_host_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
         std::string_view(".-_:%").find(c) != std::string_view::npos;
}

}  // namespace

std::string Address::text() const {
  return host.find(':') == std::string::npos ? concat(host, ":", port)
                                             : concat("[", host, "]:", port);
}

Address parse_address(std::string_view text, uint16_t default_port) {
  text = trim(text);
  const auto refusal = [text](std::string_view why) {
    return std::invalid_argument(concat("\"", printable(text, 80), "\" is no address: ", why));
  };
  if (text.find("://") != std::string_view::npos) throw refusal("write HOST:PORT, with no scheme");

  std::string_view host = text;
  std::string_view rest;
  if (text.starts_with('[')) {
    const size_t close = text.find(']');
    if (close == std::string_view::npos) throw refusal("the ] is missing");
    host = text.substr(1, close - 1);
    rest = text.substr(close + 1);
  } else if (std::count(text.begin(), text.end(), ':') == 1) {
    host = text.substr(0, text.find(':'));
    rest = text.substr(host.size());
  }

  Address address{std::string(trim(host)), default_port};
  if (address.host.empty() ||
      !std::all_of(address.host.begin(), address.host.end(), is_host_character)) {
    throw refusal("write HOST:PORT, such as gpu1:7447 or [::1]:7447");
  }
  if (rest.empty()) return address;
  const std::string_view digits = trim(rest.substr(1));
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), address.port);
  if (rest.front() != ':' || error != std::errc() || end != digits.end()) {
    throw refusal("the port must be a number up to 65535");
  }
  return address;
}

std::string list_addresses(const std::vector<Address>& addresses) {
  std::string list;
  for (const Address& address : addresses) list += concat(list.empty() ? "" : ",", address.text());
  return list;
}

bool is_numeric(const Address& address) {
  in6_addr storage{};
  return inet_pton(AF_INET, address.host.c_str(), &storage) == 1 ||
         inet_pton(AF_INET6, address.host.c_str(), &storage) == 1;
}

bool is_loopback(const Address& address) {
  constexpr uint8_t kLoopbackNet = 127;
  std::array<uint8_t, 4> v4{};
  if (inet_pton(AF_INET, address.host.c_str(), v4.data()) == 1) return v4[0] == kLoopbackNet;
  in6_addr v6{};
  if (inet_pton(AF_INET6, address.host.c_str(), &v6) != 1) return false;
  return IN6_IS_ADDR_LOOPBACK(&v6) || (IN6_IS_ADDR_V4MAPPED(&v6) && v6.s6_addr[12] == kLoopbackNet);
}

std::vector<Address> resolve(const Address& address) {
  if (is_numeric(address)) return {address};
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(address.host.c_str(), nullptr, &hints, &list); error != 0) {
    throw std::runtime_error(gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(list, freeaddrinfo);
  std::vector<Address> found;
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    std::array<char, NI_MAXHOST> host{};
    if (getnameinfo(entry->ai_addr, entry->ai_addrlen, host.data(), host.size(), nullptr, 0,
                    NI_NUMERICHOST) != 0) {
      continue;
    }
    Address numeric{host.data(), address.port};
    if (std::find(found.begin(), found.end(), numeric) == found.end()) {
      found.push_back(std::move(numeric));
    }
  }
  if (found.empty()) throw std::runtime_error("the name has no address");
  return found;
}

}  // namespace vkr
