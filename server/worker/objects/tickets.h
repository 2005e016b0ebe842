#pragma once

// The front holds the driver's opaque descriptors for a user's sessions, and names each by a
// ticket.

#include "common/platform/descriptor.h"
#include "generated/private_structs.h"
#include "generated/worker.pb.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

// False if the user has too many.
bool issue_ticket(const Device& device, const Descriptor& descriptor, pb::SharedObject object,
                  VkrTicket& ticket);

// The descriptor is empty unless the ticket is this user's, and for that type of object on this
// GPU.
std::pair<Descriptor, pb::SharedObject> redeem_ticket(const Device& device, const VkrTicket& ticket,
                                                      VkObjectType type);

void release_ticket(const VkrTicket& ticket);

}  // namespace vkr::worker
