#pragma once

#include <string>

#include "generated/driver.h"

namespace vkr::worker {

// An encoded VkrDeviceDescription: all that programs ask at start-up, for the handshake.
std::string describe_device(const Driver& vk, VkPhysicalDevice device);

}  // namespace vkr::worker
