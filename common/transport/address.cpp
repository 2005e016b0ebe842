#include "common/transport/address.h"

#include <algorithm>
#include <charconv>
#include <stdexcept>

#include "common/base/text.h"
#include "common/platform/network.h"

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

bool is_numeric(const Address& address) { return is_numeric_host(address.host); }

bool is_loopback(const Address& address) { return is_loopback_host(address.host); }

std::vector<Address> resolve(const Address& address) {
  if (is_numeric(address)) return {address};
  std::vector<Address> found;
  for (std::string& host : resolve_host(address.host))
    found.push_back({std::move(host), address.port});
  return found;
}

}  // namespace vkr
