#pragma once

#include <optional>

#include "common/memory/delta.h"
#include "common/platform/pages.h"
#include "generated/private_structs.h"
#include "server/worker/objects/buffer_cover.h"
#include "server/worker/objects/device.h"
#include "server/worker/objects/quotas.h"

namespace vkr::worker {

// The worker's CPU reads only memory that is HOST_CACHED. Any other is copied by the device first,
// and is written in whole spans from the baseline, unless the device may be writing among them.
struct Memory : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE_MEMORY;

  // Maps the memory for good. The baseline starts as zeros, as the client's mirror does.
  VkResult start_mirroring(VkMemoryPropertyFlags flags);

  // Makes the content of mirrored memory zeros too.
  VkResult zero_mapping();

  void apply(Bytes delta);
  void replace(uint64_t offset, Bytes content);
  void report_changes(std::span<const Range> ranges, Reporter::Report& report);

  // The device may write these bytes, unreported, for as long as the result lives.
  std::shared_ptr<const Range> expect_device_writes(Range range);
  bool mirrored() const { return baseline_.has_value(); }

  VkDeviceSize size = 0;
  std::shared_ptr<MemoryClaim> claim;
  std::optional<BufferCover> cover;
  bool shared = false;  // Other sessions may write it.

 private:
  TrackedBytes bytes() const { return {mapped_, baseline_->data(), static_cast<size_t>(size)}; }
  void apply_locked(Bytes delta);
  void apply_in_long_runs(Bytes delta);
  void report_piece(std::span<const Range> ranges, Reporter::Report& report);
  bool report_by_copy(std::span<const Range> ranges, Reporter::Report& report);
  void report_by_reading(Range range, Reporter::Report& report);
  VkMappedMemoryRange whole_atoms(Range range) const;

  std::mutex mutex_;  // Guards the content. It is never held while sending.
  uint8_t* mapped_ = nullptr;
  std::optional<Pages> baseline_;
  bool coherent_ = true;
  bool uncached_ = false;
  std::vector<std::weak_ptr<const Range>> device_writes_;  // The call stream's.
};

// Bytes that the device may have written.
struct WatchedRange {
  std::weak_ptr<Memory> memory;
  Range range;
  std::shared_ptr<const Range> expected;
};

// Leaves out memory that has been freed. Throws ProtocolError.
std::vector<WatchedRange> watches_of(const ObjectTable& objects, const Device& device,
                                     std::span<const VkrMemoryRange> ranges);
void report_changes(const std::vector<WatchedRange>& watches, Reporter::Report& report);

}  // namespace vkr::worker
