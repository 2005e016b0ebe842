#pragma once

#include <functional>
#include <mutex>
#include <optional>

#include "common/base/range.h"
#include "server/worker/objects/buffer_cover.h"
#include "server/worker/objects/cached_buffer.h"
#include "server/worker/objects/own_commands.h"

namespace vkr::worker {

// Reads memory that is not HOST_CACHED, by a copy on the device. The CPU would take up to a second
// for each megabyte.
class UncachedReader {
 public:
  // A range may not cross a multiple of this.
  static constexpr VkDeviceSize kPieceBytes = VkDeviceSize{4} << 20;

  explicit UncachedReader(Device& device) : device_(device) {}

  // Calls `use` with the range's bytes. False if no queue is sure to run the copy.
  bool read(const BufferCover& cover, Range range, const std::function<void(uint8_t*)>& use);

 private:
  bool submit_copy(VkBuffer window, VkBufferCopy region);

  Device& device_;
  std::mutex mutex_;  // Guards what follows, which is made on first use.
  std::optional<CachedBuffer> copy_;
  std::optional<OwnCommands> commands_;
  Object fence_;
};

}  // namespace vkr::worker
