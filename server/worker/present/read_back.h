#pragma once

#include <atomic>
#include <optional>
#include <span>

#include "common/codec/picture.h"
#include "server/worker/objects/device.h"

namespace vkr::worker {

// A mapped buffer for one presented image, and the commands that fill it.
class ReadBack {
 public:
  // Throws if the device is out of memory.
  ReadBack(const Device& device, codec::Size size);

  // The commands that copy an image, which is in the general layout. Later work on their queue
  // waits for them, so the program may draw into the image again at once.
  VkCommandBuffer record(VkImage image, uint32_t family);

  // Once the commands have run.
  std::span<const uint32_t> pixels() const;

  std::atomic<bool> busy = false;

 private:
  // Makes `object` destroy this handle of the driver's.
  template <typename Handle>
  void own(Object& object, VkObjectType type, Handle handle) const;
  uint32_t memory_type(uint32_t allowed) const;
  void make_command_buffer(uint32_t family);

  const Device& device_;
  const codec::Size size_;
  Object memory_;
  Object buffer_;
  std::optional<Object> pool_;
  uint32_t family_ = 0;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
  void* mapped_ = nullptr;
};

}  // namespace vkr::worker
