#pragma once

#include "common/transport/address.h"

namespace vkr::front {

// Throws std::runtime_error with the system's reason if the address cannot be bound. gRPC gives no
// reason, and is content with one of a name's several addresses.
void check_can_listen(const Address& address);

}  // namespace vkr::front
