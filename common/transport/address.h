#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace vkr {

inline constexpr uint16_t kDefaultPort = 7447;

struct Address {
  std::string host;  // A name or a numeric address, without brackets.
  uint16_t port = kDefaultPort;

  // HOST:PORT, with an IPv6 address in brackets.
  std::string text() const;
  bool operator==(const Address&) const = default;
};

// Accepts HOST, HOST:PORT, [IPV6], [IPV6]:PORT and a bare IPv6 address. Throws
// std::invalid_argument with what is wrong.
Address parse_address(std::string_view text, uint16_t default_port = kDefaultPort);

// As a setting has them: separated by commas.
std::string list_addresses(const std::vector<Address>& addresses);

bool is_numeric(const Address& address);

// True only for a numeric address that cannot leave this machine.
bool is_loopback(const Address& address);

// The numeric addresses of a host. Blocks for as long as the system's resolver does. Throws
// std::runtime_error with the resolver's reason.
std::vector<Address> resolve(const Address& address);

}  // namespace vkr
