// What the verbs that talk to servers share.
#pragma once

#include <string>
#include <vector>

#include "common/transport/channel.h"
#include "common/transport/link.h"
#include "generated/service.pb.h"

namespace vkr::cli {

inline Clock::time_point answer_deadline() { return Clock::now() + std::chrono::seconds(3); }

// The servers of the settings, or else the default one on this machine.
std::vector<Address> named_servers(const ClientSettings& settings);

// The name, and the address too if that says more.
std::string describe(const Endpoint& endpoint);

// One request and its reply. Throws std::runtime_error with a line for the user.
void ask(std::shared_ptr<Channel>& channel, const char* method,
         const google::protobuf::MessageLite& request, google::protobuf::MessageLite& reply);

// The same for the status. It gives a server that has just started the time to find its GPUs.
pb::StatusReply ask_status(std::shared_ptr<Channel>& channel);

}  // namespace vkr::cli
