#include <cstdlib>
#include <future>

#include "common/base/text.h"
#include "common/base/thread.h"
#include "common/transport/client_link.h"

namespace vkr {
namespace {

constexpr auto kConnectTime = std::chrono::milliseconds(2500);

std::vector<Address> resolve_before(const Address& address, Clock::time_point deadline) {
  if (is_numeric(address)) return {address};
  auto task = std::make_shared<std::packaged_task<std::vector<Address>()>>(
      [address] { return resolve(address); });
  auto result = task->get_future();
  start_thread("vkr-resolve", [task] { (*task)(); }).detach();
  if (result.wait_until(deadline) != std::future_status::ready) {
    throw std::runtime_error("the name server does not answer");
  }
  return result.get();
}

pb::Welcome await_welcome(Link& link) {
  pb::ServerMessage answer;
  if (!link.receive(answer)) throw ConnectError(link.end_reason());
  if (!answer.has_welcome()) {
    throw ConnectError(concat("the server at ", link.address(),
                              " refused the session: ", printable(answer.failure().message())));
  }
  return std::move(*answer.mutable_welcome());
}

}  // namespace

OpenedLink open_link(const pb::Hello& hello) {
  const char* setting = std::getenv("VKREMOTE_SERVER");
  const auto servers = split_list(setting != nullptr ? setting : "");
  if (servers.empty()) return {};
  const auto deadline = Clock::now() + kConnectTime;
  pb::ClientMessage first;
  *first.mutable_hello() = hello;
  std::string problem;
  for (const std::string& server : servers) {
    try {
      const Address named = parse_address(server);
      for (const Address& numeric : resolve_before(named, deadline)) {
        auto link =
            std::make_unique<ClientLink>(std::make_shared<Channel>(Endpoint{named, numeric}));
        const auto refusal = link->open(first, {}, deadline);
        if (!refusal) {
          pb::Welcome welcome = await_welcome(*link);
          return {std::move(link), std::move(welcome)};
        }
        const size_t last_part =
            refusal->verdict ? std::string::npos : refusal->message.rfind(": ");
        problem = refusal->message.substr(last_part == std::string::npos ? 0 : last_part + 2);
      }
    } catch (const ConnectError&) {
      throw;
    } catch (const std::exception& error) {
      problem = error.what();
    }
  }
  throw ConnectError(concat("cannot reach ", printable(setting), " (", printable(problem),
                            "). Is vkremote-server running there?"));
}

}  // namespace vkr
