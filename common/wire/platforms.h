// Vulkan's declarations, for every window system that the client offers.
#pragma once

#include <vulkan/vulkan_core.h>
