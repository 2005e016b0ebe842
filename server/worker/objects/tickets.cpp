#include "server/worker/objects/tickets.h"

#include <algorithm>

#include "server/worker/core/session_quota.h"

namespace vkr::worker {
namespace {

pb::TicketRequest request_for(pb::TicketRequest::Action action, const VkrTicket& ticket) {
  pb::TicketRequest request;
  request.set_action(action);
  request.set_ticket(std::string(text_of(ticket.secret)));
  return request;
}

}  // namespace

bool issue_ticket(const Device& device, const Descriptor& descriptor, pb::SharedObject object,
                  VkrTicket& ticket) {
  pb::TicketRequest request;
  object.set_device_uuid(device.uuid);
  *request.mutable_object() = std::move(object);
  pb::Grant grant;
  session_quota().ask_about_ticket(request, descriptor.get(), grant);
  if (grant.ticket().size() != sizeof(ticket.secret)) return false;
  std::ranges::copy(grant.ticket(), ticket.secret);
  return true;
}

std::pair<Descriptor, pb::SharedObject> redeem_ticket(const Device& device, const VkrTicket& ticket,
                                                      VkObjectType type) {
  pb::Grant grant;
  Descriptor descriptor =
      session_quota().ask_about_ticket(request_for(pb::TicketRequest::REDEEM, ticket), -1, grant);
  if (grant.object().type() != static_cast<uint32_t>(type) ||
      grant.object().device_uuid() != device.uuid)
    return {};
  return {std::move(descriptor), grant.object()};
}

void release_ticket(const VkrTicket& ticket) {
  pb::Grant grant;
  session_quota().ask_about_ticket(request_for(pb::TicketRequest::RELEASE, ticket), -1, grant);
}

}  // namespace vkr::worker
