#include "cli/doctor.h"

#include <algorithm>
#include <iostream>

#include "cli/installation.h"
#include "cli/loader.h"
#include "cli/manifests.h"
#include "cli/run.h"
#include "cli/servers.h"
#include "cli/text_table.h"
#include "common/base/text.h"
#include "common/transport/diagnosis.h"
#include "common/transport/pem.h"
#include "common/transport/placement.h"
#include "common/transport/service.h"

namespace vkr::cli {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

// A probe of 1 MiB takes this long at 1 Mbit/s.
constexpr auto kProbeTime = 10s;

// Prints what `step` returns, or the reason that it throws.
template <typename Step>
bool check(std::string topic, Step step) {
  topic.resize(std::max<size_t>(topic.size(), 12), ' ');
  try {
    const std::string result = step();
    std::cout << "ok    " << topic << result << std::endl;
    return true;
  } catch (const std::runtime_error& error) {
    std::cout << "FAIL  " << topic << error.what() << std::endl;
    return false;
  }
}

// Times probes until there are `most` or their time is up, and returns the median.
double median_seconds(Stream& stream, const pb::Probe& probe, size_t most) {
  std::vector<Seconds> times;
  pb::Probe reply;
  for (const auto end = Clock::now() + 1s; times.size() < most && Clock::now() < end;) {
    const auto start = Clock::now();
    if (const auto failure = stream.ask(probe, reply, start + kProbeTime, false)) {
      throw std::runtime_error(concat("the link failed under load (", printable(failure->message),
                                      "). Check the network, and any proxy's limits"));
    }
    times.emplace_back(Clock::now() - start);
  }
  std::sort(times.begin(), times.end());
  return times[(times.size() - 1) / 2].count();
}

std::string measure(const std::shared_ptr<Channel>& channel) {
  Stream stream(channel, service::kMeasureMethod);
  const double round_trip = median_seconds(stream, {}, 50);
  const auto rate = [&](const pb::Probe& probe) {
    const double seconds = median_seconds(stream, probe, 20);
    return concat(static_cast<uint64_t>(kChunkBytes * 8 / 1e6 /
                                        std::max(seconds - round_trip, seconds / 100)),
                  " Mbit/s");
  };
  pb::Probe up;
  up.mutable_padding()->resize(kChunkBytes);
  pb::Probe down;
  down.set_reply_padding_bytes(kChunkBytes);
  return concat("round trip ",
                round_trip < 0.001 ? concat(static_cast<int>(round_trip * 1e6), " us")
                                   : decimal(round_trip * 1000) + " ms",
                ", about ", rate(up), " up and ", rate(down), " down");
}

std::string describe_access(const Credentials& credentials, const pb::StatusReply& status) {
  return concat(credentials.tls() ? "TLS with a verified certificate" : "no TLS", "; you are ",
                printable(status.user(), 80), status.admin() ? ", an admin" : "");
}

std::string check_versions(const pb::LoadReply& load) {
  const std::string releases =
      concat("client " VKREMOTE_VERSION ", server ", printable(load.release(), 40));
  const uint32_t version = std::min(load.newest_version(), kNewestProtocolVersion);
  if (version < std::max(load.oldest_version(), kOldestProtocolVersion)) {
    throw std::runtime_error(concat(releases, ": they share no protocol version. Upgrade the ",
                                    version == kNewestProtocolVersion ? "client" : "server"));
  }
  return concat(releases, ", protocol ", version);
}

std::string list_gpus(const pb::StatusReply& status) {
  std::vector<std::string> names;
  for (const auto& gpu : status.gpus())
    names.push_back(
        concat(gpu.index(), ": ", printable(gpu.name()), gpu.software() ? " (software)" : ""));
  if (names.empty()) {
    throw std::runtime_error(
        "the server finds no GPU. Install its Vulkan driver, and check with vulkaninfo there");
  }
  return join(names, "; ");
}

bool check_gpus(const pb::StatusReply& status) {
  const bool any = check("GPUs", [&] { return list_gpus(status); });
  const bool only_software = std::ranges::all_of(status.gpus(), &pb::GpuStatus::software);
  if (any && only_software)
    std::cout
        << "WARN  GPUs        every device is a software one, which runs on the server's CPU\n";
  for (const std::string& line : status.idle_drivers()) {
    std::cout << (only_software ? "WARN" : "note") << "  driver      " << printable(line, 400)
              << '\n';
  }
  return any;
}

bool check_access(const Endpoint& endpoint, const pb::StatusReply& status) {
  const bool good = check("access", [&] { return describe_access(*endpoint.credentials, status); });
  const auto days = endpoint.credentials->tls() ? certificate_days_left(endpoint) : std::nullopt;
  if (days && *days < kExpiryWarningDays) {
    std::cout << concat("WARN  certificate the server's expires ",
                        *days < 1 ? "within a day" : concat("in ", *days + 1, " days or less"),
                        ". Its administrator can make a new one with: vkremote cert\n");
  }
  return good;
}

// Sets `displaces` if a session there would end one that waits for its client.
bool check_server(const Endpoint& endpoint, bool& displaces) {
  std::shared_ptr<Channel> channel;
  pb::StatusReply status;
  pb::LoadReply load;
  const auto connection = [&] {
    channel = std::make_shared<Channel>(endpoint);
    status = ask_status(channel);
    return describe(endpoint);
  };
  const auto admission = [&] {
    ask(channel, service::kLoadMethod, pb::LoadRequest(), load);
    displaces = displaces || load.displaces();
    return concat("it has room", load.displaces() ? " in place of your disconnected session" : "",
                  "; sessions now: ", load.sessions());
  };
  return check("connection", connection) && check_access(endpoint, status) &&
         check("admission", admission) && check("versions", [&] { return check_versions(load); }) &&
         check_gpus(status) && check("link", [&] { return measure(channel); });
}

bool check_name(const Address& server, const Credentials& credentials, bool& displaces) {
  std::vector<Endpoint> endpoints;
  const bool found = check("name", [&] {
    std::vector<std::string> problems;
    endpoints = find_endpoints({server}, credentials, answer_deadline(), problems);
    if (!problems.empty()) throw std::runtime_error(problems.front());
    std::vector<std::string> hosts(endpoints.size());
    std::transform(endpoints.begin(), endpoints.end(), hosts.begin(),
                   [](const Endpoint& endpoint) { return endpoint.numeric.host; });
    return concat(server.host,
                  is_numeric(server) ? " needs no lookup" : " is " + join(hosts, ", "));
  });
  // Programs skip the addresses of a name that do not answer.
  return found && std::ranges::count_if(endpoints, [&](const Endpoint& endpoint) {
                    return check_server(endpoint, displaces);
                  }) > 0;
}

std::string describe_sources(const ClientSettings& settings) {
  std::vector<std::string> sources{"flags", "the environment"};
  for (const auto& file : settings.files_read) sources.insert(sources.begin() + 2, file.string());
  return concat("from ", join(sources, ", "),
                settings.servers.empty() ? "; they name no server, so trying this machine" : "");
}

}  // namespace

bool doctor(const FlagValues& flags) {
  ClientSettings settings;
  Credentials credentials;
  std::vector<std::string> hindrances;
  bool healthy = check("manifest", [&] {
    hindrances = manifest_problems();
    // The last step is a Vulkan program itself. The environment is changed while no thread runs.
    for (const auto& [name, value] : program_variables(flags)) set_variable(name, value);
    if (flags.contains("token_file")) set_variable("VKREMOTE_TOKEN", "");
    return manifest_path().string();
  });
  for (const std::string& line : hindrances) std::cout << "WARN  manifest    " << line << '\n';
  const bool configured = check("settings", [&] {
    settings = load_client_settings(flags);
    credentials = load_credentials(settings);
    set_variable("VKREMOTE_SERVER", list_addresses(named_servers(settings)));
    return describe_sources(settings);
  });
  healthy &= check("loader", [] { return "Vulkan " + loader_version(); });
  if (!configured) return false;

  const std::vector<Address> servers = named_servers(settings);
  bool displaces = false;
  const size_t working = std::count_if(servers.begin(), servers.end(), [&](const Address& server) {
    return check_name(server, credentials, displaces);
  });
  if (displaces) {
    std::cout << "WARN  Vulkan      not tried, as it would end your disconnected session\n";
    return healthy && working == servers.size();
  }
  return healthy && working > 0 && check("Vulkan", [] { return join(device_names(), "; "); }) &&
         working == servers.size();
}

}  // namespace vkr::cli
