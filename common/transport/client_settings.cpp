#include "common/transport/client_settings.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/settings/text_file.h"
#include "common/transport/pem.h"

namespace vkr {
namespace {

constexpr size_t kLongestHeaderValue = 256;

// The value is not quoted, since it may be a token.
std::string header_value(std::string_view text) {
  const auto is_plain = [](char c) { return c >= ' ' && c <= '~'; };
  if (text.size() > kLongestHeaderValue || !std::ranges::all_of(text, is_plain)) {
    throw std::invalid_argument(
        concat("expected one line of up to ", kLongestHeaderValue, " ASCII characters"));
  }
  return std::string(text);
}

std::vector<Address> parse_servers(const std::string& text) {
  std::vector<Address> servers;
  for (const std::string& item : split_list(text)) {
    if (servers.emplace_back(parse_address(item)).port == 0) {
      throw std::invalid_argument(
          "port 0 is no server's port. Use the one that the server printed");
    }
  }
  return servers;
}

}  // namespace

SettingsTable client_table(ClientSettings& s) {
  return {
      {"server", "ADDRESS", "HOST[:PORT], or a comma-separated list of them",
       [&s](const std::string& value) { s.servers = parse_servers(value); }},
      {"token_file", "FILE", "A file that holds your token",
       [&s](const std::string& value) {
         s.token_file = value;
         s.token.clear();
       }},
      // No flag: other users of the machine can read a program's arguments.
      {"token", "TOKEN", "",
       [&s](const std::string& value) {
         s.token = header_value(unquote(normalise_text(value)));
         s.token_file.clear();
       }},
      {"ca", "FILE", "The certificates to trust, as PEM; turns TLS on", stores(s.ca_file)},
      {"cert", "FILE", "Your certificate, for a server that asks for one", stores(s.cert_file)},
      {"key", "FILE", "The key of your certificate", stores(s.key_file)},
      {"gpu", "GPU", "Use only the GPU with this index, or with this in its name",
       stores(s.gpu, header_value)},
  };
}

ClientSettings load_client_settings(const FlagValues& flags) {
  ClientSettings settings;
  settings.files_read = apply_settings(client_table(settings), "client.toml", kClientPrefix, flags);
  return settings;
}

Credentials load_credentials(const ClientSettings& settings) {
  Credentials credentials{.token = settings.token, .ca_file = settings.ca_file};
  if (!settings.token_file.empty()) {
    try {
      credentials.token = header_value(unquote(read_text_file(settings.token_file)));
    } catch (const std::invalid_argument& error) {
      throw std::runtime_error(concat(settings.token_file, " is no token file: ", error.what()));
    }
  }
  if (credentials.tls()) credentials.ca_pem = read_certificates(settings.ca_file);
  if (settings.cert_file.empty() && settings.key_file.empty()) return credentials;
  if (settings.cert_file.empty() || settings.key_file.empty() || !credentials.tls()) {
    throw std::runtime_error(
        "a client certificate needs all of VKREMOTE_CERT, VKREMOTE_KEY and VKREMOTE_CA");
  }
  KeyPair own = read_key_pair(settings.cert_file, settings.key_file);
  credentials.cert_pem = std::move(own.chain);
  credentials.key_pem = std::move(own.key);
  return credentials;
}

}  // namespace vkr
