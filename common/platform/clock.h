#pragma once

#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <span>

namespace vkr {

// The clocks that Vulkan has names for on this system. The last is never adjusted.
std::span<const VkTimeDomainKHR> host_time_domains();

uint64_t read_host_clock(VkTimeDomainKHR domain);

}  // namespace vkr
