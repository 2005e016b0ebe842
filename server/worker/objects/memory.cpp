#include "server/worker/objects/memory.h"

#include "common/wire/limits.h"

namespace vkr::worker {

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
  try {
    baseline_.emplace(size);
  } catch (const std::bad_alloc&) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }
  return VK_SUCCESS;
}

VkResult Memory::zero_mapping() {  // A GPU's driver has pinned its pages, so only a software
                                   // driver's may be swapped for fresh ones.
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

void Memory::report_changes(Range range, Reporter::Report& report) {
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
    watches.push_back({memory, {range.offset, range.offset + range.size}});
  }
  return watches;
}

void report_changes(const std::vector<WatchedRange>& watches, Reporter::Report& report) {
  for (const WatchedRange& watch : watches) {
    if (const auto memory = watch.memory.lock()) memory->report_changes(watch.range, report);
  }
}

}  // namespace vkr::worker
