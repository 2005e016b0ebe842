#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <span>

#include "common/base/range.h"
#include "server/worker/objects/buffer_cover.h"
#include "server/worker/objects/cached_buffer.h"
#include "server/worker/objects/own_commands.h"

namespace vkr::worker {

// Reads memory that is not HOST_CACHED, by a copy on the device. The CPU would take up to a second
// for each megabyte.
class UncachedReader {
 public:
  // Memory is read in pieces that begin at multiples of this.
  static constexpr VkDeviceSize kPieceBytes = VkDeviceSize{4} << 20;

  explicit UncachedReader(Device& device) : device_(device) {}

  // Copies ranges of one piece, which do not overlap, in one submission. Calls `use` with the start
  // of a piece that has their bytes in their places. False if no queue is sure to run the copy.
  bool read(const BufferCover& cover, std::span<const Range> ranges,
            const std::function<void(uint8_t*)>& use);

 private:
  bool submit_copy(VkBuffer window, std::span<const VkBufferCopy> regions);

  Device& device_;
  std::mutex mutex_;  // Guards what follows, which is made on first use.
  std::optional<CachedBuffer> copy_;
  std::optional<OwnCommands> commands_;
  Object fence_;
};

}  // namespace vkr::worker
