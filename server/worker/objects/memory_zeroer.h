// Clears new video memory that the worker cannot map, as it may hold what another user left there.
// The device fills it through a buffer, on a queue that the program has not asked for if there is
// one, so that none of the program's waits can hold it up.
#pragma once

#include <optional>
#include <vector>

#include "server/worker/objects/instance.h"

namespace vkr::worker {

struct Device;

class MemoryZeroer {
 public:
  // False where new memory is the kernel's zeroed pages, or the driver has been told to clear it.
  static bool needed_for(const Driver& vk, VkPhysicalDevice physical);

  // Adds the spare queue to `info`, which then points into this object.
  MemoryZeroer(const Driver& vk, VkPhysicalDevice physical, VkDeviceCreateInfo& info);

  // Makes the allocation one that buffers can cover, if it can be. Changes the chain in place.
  static bool make_fillable(VkMemoryAllocateInfo& info);

  // Returns once it is done. Memory of a type that holds no buffers stays as it is.
  VkResult zero(Device& device, VkDeviceMemory memory, const VkMemoryAllocateInfo& info) const;

 private:
  struct Place {
    uint32_t family;
    uint32_t index;
  };

  bool can_fill(uint32_t family) const;
  std::pair<VkQueue, uint32_t> find_queue(Device& device) const;

  std::vector<VkQueueFamilyProperties> families_;
  std::vector<VkDeviceQueueCreateInfo> queue_infos_;
  std::vector<float> priorities_;
  std::optional<Place> spare_;
};

}  // namespace vkr::worker
