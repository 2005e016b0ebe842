// Where presentation reaches into the rest of the driver.
#pragma once

#include "client_icd/core/object.h"

namespace vkr::client {

// Fills the feature structs of the extensions that this folder implements.
void report_presentation_features(void* chain);

// Gives a binding that names a swapchain's image the memory of that image.
VkBindImageMemoryInfo with_swapchain_memory(const Device& device, VkBindImageMemoryInfo info);

// Hands a piece of a frame to its swapchain, if that still exists.
void deliver_frame(Session& session, const pb::Frame& piece);

}  // namespace vkr::client
