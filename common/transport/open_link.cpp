#include <algorithm>

#include "common/base/text.h"
#include "common/transport/client_link.h"
#include "common/transport/diagnosis.h"
#include "common/transport/placement.h"
#include "common/transport/service.h"

namespace vkr {
namespace {

// With the diagnosis on top, a failure takes less than 3 s.
constexpr auto kConnectTime = std::chrono::milliseconds(2300);
constexpr size_t kMostReasonsShown = 3;
constexpr int kMostRaces = 32;

pb::Welcome await_welcome(Link& link) {
  pb::ServerMessage answer;
  if (!link.receive(answer)) throw ConnectError(link.end_reason());
  if (!answer.has_welcome()) {
    throw ConnectError(concat("the server at ", link.address(), " refuses: ",
                              answer.has_failure() ? printable(answer.failure().message())
                                                   : "its first message is no Welcome"));
  }
  return std::move(*answer.mutable_welcome());
}

std::string summarise(const std::vector<std::string>& problems, const ClientSettings& settings) {
  std::vector<std::string> shown;
  for (const std::string& problem : problems) {
    if (shown.size() < kMostReasonsShown && std::count(shown.begin(), shown.end(), problem) == 0) {
      shown.push_back(problem);
    }
  }
  const std::string line = join(shown, "; also, ");
  return concat(line, line.ends_with('?') ? "" : ".", " Try: vkremote doctor --server ",
                list_addresses(settings.servers));
}

OpenedLink open_session(const pb::ClientMessage& first, const ClientSettings& settings,
                        const Notify& notify) {
  const Credentials credentials = load_credentials(settings);
  auto deadline = Clock::now() + kConnectTime;
  std::vector<std::string> problems;
  const auto endpoints = find_endpoints(settings.servers, credentials, deadline, problems);
  std::vector<Candidate> candidates;
  if (endpoints.size() == 1) {
    candidates.push_back({std::make_shared<Channel>(endpoints.front())});
  } else {
    const std::vector<std::string> of_names = problems;
    candidates = find_candidates(endpoints, deadline, problems);
    if (candidates.empty() && std::ranges::any_of(endpoints, may_only_be_busy)) {
      problems = of_names;
      candidates = find_candidates(endpoints, Clock::now() + kBusyServerTime, problems);
    }
    deadline = Clock::now() + kConnectTime;
  }

  for (int races = 0; !candidates.empty();) {
    const auto best = std::min_element(candidates.begin(), candidates.end(), [](auto& a, auto& b) {
      return std::pair(a.displaces, a.sessions) < std::pair(b.displaces, b.sessions);
    });
    Headers headers{{service::kGpuHeader, settings.gpu}};
    // Clients that start together see the same loads. All but the first are told to choose again.
    const bool conditional = candidates.size() > 1 && races < kMostRaces;
    if (conditional) headers.emplace_back(service::kMostSessionsHeader, concat(best->sessions));
    auto link = std::make_unique<ClientLink>(best->channel, notify);
    const auto refusal = link->open(first, std::move(headers), deadline);
    if (refusal && refusal->code == GRPC_STATUS_ABORTED && conditional) {
      ++best->sessions;
      ++races;
      continue;
    }
    try {
      if (refusal) throw ConnectError(explain_failure(best->channel->endpoint(), *refusal));
      pb::Welcome welcome = await_welcome(*link);
      return {std::move(link), std::move(welcome)};
    } catch (const ConnectError& error) {
      problems.insert(problems.begin(), error.what());
    }
    candidates.erase(best);
  }
  throw ConnectError(summarise(problems, settings));
}

}  // namespace

OpenedLink open_link(const pb::Hello& hello, const Notify& notify) {
  try {
    const ClientSettings settings = load_client_settings();
    if (settings.servers.empty()) return {};
    pb::ClientMessage first;
    *first.mutable_hello() = hello;
    return open_session(first, settings, notify);
  } catch (const std::runtime_error& error) {
    throw ConnectError(error.what());
  }
}

}  // namespace vkr
