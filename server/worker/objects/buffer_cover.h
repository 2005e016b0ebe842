#pragma once

#include <deque>

#include "server/worker/objects/object.h"

namespace vkr::worker {

// Buffers of the worker's own over an allocation, through which the device can fill or copy it.
class BufferCover {
 public:
  static constexpr VkDeviceSize kWindowBytes = VkDeviceSize{256} << 20;

  // Pads the allocation for buffers, unless it is shared: its importer must give the same size.
  static void make_room(VkMemoryAllocateInfo& info);
  static bool is_dedicated(const VkMemoryAllocateInfo& info);
  static bool is_shared(const VkMemoryAllocateInfo& info);

  // It stays empty if no buffer can be bound to the memory.
  BufferCover(const Device& device, VkDeviceMemory memory, const VkMemoryAllocateInfo& info);

  std::deque<Object> windows;  // Each kWindowBytes long, but for the last.

 private:
  bool bind(const Device& device, VkDeviceMemory memory, const VkMemoryAllocateInfo& info,
            VkBufferUsageFlags usage);
};

}  // namespace vkr::worker
