#pragma once

#include <optional>
#include <vector>

#include "generated/driver.h"
#include "server/worker/objects/object.h"

namespace vkr::worker {

// Where the worker runs work of its own: on a queue that the program has not asked for if there is
// one, so that neither holds the other up.
class OwnQueue {
 public:
  struct Choice {
    VkQueue handle;
    uint32_t family;
    const Queue* programs;  // Null for the spare one.
  };

  // Adds the spare queue to `info`, which then points into this object.
  OwnQueue(const Driver& vk, VkPhysicalDevice physical, VkDeviceCreateInfo& info);

  // A queue with any of these flags, on which work will run with no further call from the client.
  // The device's submit_mutex must be held from here until the work is submitted.
  std::optional<Choice> choose(Device& device, VkQueueFlags any_of) const;

  static constexpr VkQueueFlags kComputes = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
  static constexpr VkQueueFlags kTransfers = kComputes | VK_QUEUE_TRANSFER_BIT;

 private:
  bool can(uint32_t family, VkQueueFlags any_of) const;

  std::vector<VkQueueFamilyProperties> families_;
  std::vector<VkDeviceQueueCreateInfo> queue_infos_;
  std::vector<float> priorities_;
  std::optional<std::pair<uint32_t, uint32_t>> spare_;  // Its family and index.
};

}  // namespace vkr::worker
