#pragma once

#include "server/worker/objects/object.h"

namespace vkr::worker {

// A mapped buffer that the device copies to and the host reads.
class CachedBuffer {
 public:
  CachedBuffer(const Device& device, VkDeviceSize size);

  VkBuffer handle() const { return buffer_.as<VkBuffer>(); }

  // As the last copy left it.
  uint8_t* read() const;

 private:
  uint32_t memory_type(uint32_t allowed) const;

  const Device& device_;
  Object memory_;
  Object buffer_;
  void* mapped_ = nullptr;
};

}  // namespace vkr::worker
