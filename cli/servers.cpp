#include "cli/servers.h"

#include <thread>

#include "common/base/text.h"
#include "common/transport/diagnosis.h"
#include "common/transport/service.h"

namespace vkr::cli {

std::vector<Address> named_servers(const ClientSettings& settings) {
  return settings.servers.empty() ? std::vector{Address{"127.0.0.1"}} : settings.servers;
}

std::string describe(const Endpoint& endpoint) {
  if (endpoint.named == endpoint.numeric) return endpoint.named.text();
  return concat(endpoint.named.text(), " (", endpoint.numeric.host, ")");
}

void ask(std::shared_ptr<Channel>& channel, const char* method,
         const google::protobuf::MessageLite& request, google::protobuf::MessageLite& reply) {
  if (const auto failure = ask_with_retries(channel, method, request, reply, answer_deadline())) {
    throw std::runtime_error(explain_failure(channel->endpoint(), *failure));
  }
}

pb::StatusReply ask_status(std::shared_ptr<Channel>& channel) {
  const auto give_up_time = Clock::now() + std::chrono::seconds(10);
  for (pb::StatusReply status;; std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
    ask(channel, service::kStatusMethod, pb::StatusRequest(), status);
    if (!status.starting() || Clock::now() > give_up_time) return status;
  }
}

}  // namespace vkr::cli
