#pragma once

#include <string>
#include <vector>

#include "common/settings/table.h"
#include "common/transport/address.h"

namespace vkr {

inline constexpr char kClientPrefix[] = "VKREMOTE";

struct ClientSettings {
  std::vector<Address> servers;
  std::string token;
  std::string token_file;
  std::string ca_file;
  std::string cert_file;
  std::string key_file;
  std::string gpu;
  std::vector<std::filesystem::path> files_read;
};

// What a client shows to a server, and what it trusts.
struct Credentials {
  std::string token;
  std::string ca_file;  // Empty without TLS.
  std::string ca_pem;
  std::string cert_pem;
  std::string key_pem;

  bool tls() const { return !ca_file.empty(); }
};

SettingsTable client_table(ClientSettings& settings);

// Both throw std::runtime_error with a line for the user.
ClientSettings load_client_settings(const FlagValues& flags = {});
Credentials load_credentials(const ClientSettings& settings);

}  // namespace vkr
