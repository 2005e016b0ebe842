// Objects that are shared through opaque descriptors. The server holds the driver's descriptor, and
// the program's carries a ticket for it.
#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

// Exports memory, a semaphore or a fence.
VkResult export_descriptor(const Object& object, bool signalled, int* descriptor);

// Lets the server close the descriptors that nobody can import any more.
void release_closed_tickets(const Device& device);

// Throws a Refusal for any descriptor that this driver has not made.
VkrTicket ticket_in(int descriptor);

// Comes before a device's first export or import.
void start_sharing(Device& device);

// For a device, or for all those of an instance.
void stop_sharing(const Object& owner);

// Several mirrors may show one shared allocation. These bring those of this process into step, and
// do nothing for a device that shares nothing. The first comes before a device may read the host's
// writes, and the second before the host may read a device's.
void publish_shared_memory(const Device& device);
void refresh_shared_memory(const Device& device);

// A shared timeline's value, or whether a shared fence is signalled.
uint64_t poll_shared(const Object& object);

// Asks until `ready` holds, and returns false once the time is up.
bool poll_until(uint64_t timeout_nanos, const std::function<bool()>& ready);

}  // namespace vkr::client
