#include "server/worker/objects/memory.h"

#include <utility>

#include "common/wire/limits.h"
#include "common/wire/rules.h"
#include "server/worker/core/server_log.h"

namespace vkr::worker {
namespace {

uint64_t piece_of(uint64_t offset) { return offset / UncachedReader::kPieceBytes; }

}  // namespace

VkMappedMemoryRange Memory::whole_atoms(Range range) const {
  const VkDeviceSize atom = device->properties.limits.nonCoherentAtomSize;
  const VkDeviceSize begin = range.begin / atom * atom;
  const VkDeviceSize end = std::min(size, (range.end + atom - 1) / atom * atom);
  return {VK_STRUCTURE_TYPE_MAPPED_MEMORY_RANGE, nullptr, as<VkDeviceMemory>(), begin, end - begin};
}

VkResult Memory::start_mirroring(VkMemoryPropertyFlags flags) {
  void* data = nullptr;
  if (device->vk.vkMapMemory(device->as<VkDevice>(), as<VkDeviceMemory>(), 0, VK_WHOLE_SIZE, 0,
                             &data) != VK_SUCCESS) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  mapped_ = static_cast<uint8_t*>(data);
  coherent_ = (flags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT) != 0;
  uncached_ = is_uncached(flags);
  try {
    baseline_.emplace(size);
  } catch (const std::bad_alloc&) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  return VK_SUCCESS;
}

VkResult Memory::zero_mapping() {
  // A GPU's driver has pinned its pages, so only a software driver's may be swapped for fresh ones.
  if (device->properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU) {
    zero_without_touching(mapped_, size);
  } else {
    std::memset(mapped_, 0, size);
  }
  if (coherent_) return VK_SUCCESS;
  const VkMappedMemoryRange all = whole_atoms({0, size});
  return device->vk.vkFlushMappedMemoryRanges(device->as<VkDevice>(), 1, &all);
}

void Memory::apply(Bytes delta) {
  const std::lock_guard lock(mutex_);
  apply_locked(delta);
}

// By way of deltas, so that only the bytes which the host has changed are stored.
void Memory::replace(uint64_t offset, Bytes content) {
  constexpr size_t kStep = size_t{16} << 10;  // Stays in the processor's nearest cache.
  Writer delta;
  const std::lock_guard lock(mutex_);
  if (offset <= size && baseline_) baseline_->prepare(offset, offset + content.size());
  for (size_t done = 0; done < content.size(); done += kStep) {
    delta.clear();
    add_difference(bytes(), offset + done,
                   content.subspan(done, std::min(kStep, content.size() - done)), delta);
    apply_locked(delta.view());
  }
}

void Memory::apply_locked(Bytes delta) {
  if (uncached_ && coherent_) return apply_in_long_runs(delta);
  if (coherent_) return apply_changes(bytes(), delta);

  // A flush writes whole atoms, so the rest of each must be as the device left it.
  std::vector<VkMappedMemoryRange> atoms;
  for (const Range& span : spans_of(delta, size)) {
    if (!span.empty()) atoms.push_back(whole_atoms(span));
  }
  if (atoms.empty()) return;
  const auto count = static_cast<uint32_t>(atoms.size());
  check(device->vk.vkInvalidateMappedMemoryRanges(device->as<VkDevice>(), count, atoms.data()));
  apply_changes(bytes(), delta);
  check(device->vk.vkFlushMappedMemoryRanges(device->as<VkDevice>(), count, atoms.data()));
}

void Memory::report_by_reading(Range range, Reporter::Report& report) {
  for (bool first = true; !range.empty(); first = false) {
    {
      const std::lock_guard lock(mutex_);
      if (first && !coherent_) {
        const VkMappedMemoryRange atoms = whole_atoms(range);
        check(device->vk.vkInvalidateMappedMemoryRanges(device->as<VkDevice>(), 1, &atoms));
      }
      range.begin = find_changes(bytes(), range, report.delta(), kChunkBytes / 4);
    }
    report.add_delta(id);
  }
}

std::shared_ptr<const Range> Memory::expect_device_writes(Range range) {
  if (!uncached_) return nullptr;
  if (device_writes_.size() == device_writes_.capacity())
    std::erase_if(device_writes_, [](const auto& one) { return one.expired(); });
  auto expected = std::make_shared<const Range>(range);
  device_writes_.push_back(expected);
  return expected;
}

// Single bytes defeat write combining, but only they leave the device's bytes between them alone.
void Memory::apply_in_long_runs(Bytes delta) {
  const std::vector<Range> spans = spans_of(delta, size);
  const auto device_may_write = [&](const std::weak_ptr<const Range>& weak) {
    const auto range = weak.lock();
    return range && std::ranges::any_of(spans, [&](Range span) {
             return span.begin < range->end && range->begin < span.end;
           });
  };
  if (shared || std::ranges::any_of(device_writes_, device_may_write))
    return apply_changes(bytes(), delta);
  apply_changes({baseline_->data(), baseline_->data(), static_cast<size_t>(size)}, delta);
  for (const Range& span : spans)
    std::memcpy(mapped_ + span.begin, baseline_->data() + span.begin, span.size());
}

// The lock lasts from the copy to the comparison, or a write of the host could seem undone.
bool Memory::report_by_copy(std::span<const Range> ranges, Reporter::Report& report) {
  const uint64_t start = piece_of(ranges.front().begin) * UncachedReader::kPieceBytes;
  std::deque<Writer> deltas(1);
  const auto compare = [&](uint8_t* copy) {
    const TrackedBytes seen{reinterpret_cast<uint8_t*>(reinterpret_cast<uintptr_t>(copy) - start),
                            baseline_->data(), static_cast<size_t>(size)};
    for (Range rest : ranges) {
      while (!rest.empty()) {
        if (deltas.back().size() >= kChunkBytes / 4) deltas.emplace_back();
        rest.begin = find_changes(seen, rest, deltas.back(), kChunkBytes / 4);
      }
    }
  };
  {
    const std::lock_guard lock(mutex_);
    if (!device->uncached_reader->read(*cover, ranges, compare)) return false;
  }
  for (const Writer& delta : deltas) {
    if (delta.size() == 0) continue;
    std::memcpy(report.delta().extend(delta.size()), delta.view().data(), delta.size());
    report.add_delta(id);
  }
  return true;
}

void Memory::report_piece(std::span<const Range> ranges, Reporter::Report& report) {
  if (ranges.empty() || report_by_copy(ranges, report)) return;
  log_once("the device cannot copy some uncached memory, so the CPU reads it, which is slow");
  for (const Range& range : ranges) report_by_reading(range, report);
}

// Each copy is a trip to the device, so rising ranges of one piece share it.
void Memory::report_changes(std::span<const Range> ranges, Reporter::Report& report) {
  if (!uncached_) {
    for (const Range& range : ranges) report_by_reading(range, report);
    return;
  }
  std::vector<Range> shared_copy;
  for (Range rest : ranges) {
    while (!rest.empty()) {
      const uint64_t piece = piece_of(rest.begin);
      if (!shared_copy.empty() &&
          (piece != piece_of(shared_copy.back().begin) || rest.begin < shared_copy.back().end)) {
        report_piece(std::exchange(shared_copy, {}), report);
      }
      shared_copy.push_back(
          {rest.begin, std::min(rest.end, (piece + 1) * UncachedReader::kPieceBytes)});
      rest.begin = shared_copy.back().end;
    }
  }
  report_piece(shared_copy, report);
}

std::vector<WatchedRange> watches_of(const ObjectTable& objects, const Device& device,
                                     std::span<const VkrMemoryRange> ranges) {
  std::vector<WatchedRange> watches;
  for (const VkrMemoryRange& range : ranges) {
    const std::shared_ptr<Object>& object = objects.find(range.memory);
    if (!object) continue;
    auto memory = std::dynamic_pointer_cast<Memory>(object);
    if (!memory || memory->device != &device || !memory->mirrored() ||
        range.offset > memory->size || range.size > memory->size - range.offset) {
      throw ProtocolError("a range lies outside this device's mirrored memory");
    }
    const Range bytes{range.offset, range.offset + range.size};
    watches.push_back({memory, bytes, memory->expect_device_writes(bytes)});
  }
  return watches;
}

void report_changes(const std::vector<WatchedRange>& watches, Reporter::Report& report) {
  std::vector<Range> ranges;
  for (auto watch = watches.begin(); watch != watches.end();) {
    const auto memory = watch->memory.lock();
    ranges.clear();
    for (; watch != watches.end() && watch->memory.lock() == memory; ++watch)
      ranges.push_back(watch->range);
    if (memory) memory->report_changes(ranges, report);
  }
}

}  // namespace vkr::worker
