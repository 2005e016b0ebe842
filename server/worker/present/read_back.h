#pragma once

#include <atomic>
#include <optional>
#include <span>

#include "common/codec/picture.h"
#include "server/worker/objects/cached_buffer.h"
#include "server/worker/objects/device.h"
#include "server/worker/objects/own_commands.h"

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
  const Device& device_;
  const codec::Size size_;
  CachedBuffer buffer_;
  std::optional<OwnCommands> own_;
};

}  // namespace vkr::worker
