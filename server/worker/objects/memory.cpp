#include "server/worker/objects/memory.h"

#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

constexpr VkDeviceSize kReserveBytes = VkDeviceSize{32} << 20;

bool give_up_reserves(Device& device) {
  for (const auto& [type, reserve] : device.reserves) {
    device.vk.vkFreeMemory(device.as<VkDevice>(), reserve, nullptr);
  }
  return !std::exchange(device.reserves, {}).empty();
}

// The program counts on the room that its frees have made, and on the credit that it was given.
VkResult allocate(Device& device, const VkMemoryAllocateInfo& info, VkDeviceMemory* memory) {
  const auto attempt = [&] {
    return device.vk.vkAllocateMemory(device.as<VkDevice>(), &info, nullptr, memory);
  };
  VkResult result = attempt();
  if (result != VK_SUCCESS && give_up_reserves(device)) result = attempt();
  if (result != VK_SUCCESS && device.wait_for_retired(std::chrono::seconds(2))) result = attempt();
  return result;
}

// Returns how much the client may allocate of this type without waiting.
VkDeviceSize keep_reserve(Device& device, uint32_t type) {
  const VkMemoryHeap& heap = device.memory.memoryHeaps[device.memory.memoryTypes[type].heapIndex];
  if (heap.size < 32 * kReserveBytes || has_memory_quota()) return 0;
  if (!device.reserves.contains(type)) {
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, kReserveBytes,
                                    type};
    VkDeviceMemory reserve = VK_NULL_HANDLE;
    if (device.vk.vkAllocateMemory(device.as<VkDevice>(), &info, nullptr, &reserve) != VK_SUCCESS) {
      return 0;
    }
    device.reserves[type] = reserve;
  }
  return kReserveBytes;
}

Memory& mirrored_memory(const Call& call) {
  auto& memory = call.object<Memory>();
  if (!memory.mirrored()) throw ProtocolError("the memory is not mirrored");
  return memory;
}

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
  baseline_.emplace(size);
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

std::vector<Watch> watches_of(const ObjectTable& objects, const Device& device,
                              std::span<const VkrMemoryRange> ranges) {
  std::vector<Watch> watches;
  for (const VkrMemoryRange& range : ranges) {
    const std::shared_ptr<Object>& object = objects.find(range.memory);
    if (!object) continue;
    auto memory = std::dynamic_pointer_cast<Memory>(object);
    if (!memory || memory->device != &device || !memory->mirrored() ||
        range.offset > memory->size || range.size > memory->size - range.offset) {
      throw ProtocolError("a range lies outside this device's mirrored memory");
    }
    watches.push_back({std::move(memory), {range.offset, range.offset + range.size}});
  }
  return watches;
}

void report_changes(const std::vector<Watch>& watches, Reporter::Report& report) {
  for (const Watch& watch : watches) watch.memory->report_changes(watch.range, report);
}

VkResult custom::vkrAllocateMemory(Call& call, VkDevice /*device*/,
                                   const VkMemoryAllocateInfo* pAllocateInfo, VkBool32 mirrored,
                                   const VkAllocationCallbacks* /*pAllocator*/,
                                   VkDeviceMemory* pMemory, VkDeviceSize* pCredit) {
  Device& device = call.device();
  const uint32_t type = pAllocateInfo->memoryTypeIndex;
  if (type >= device.memory.memoryTypeCount) throw ProtocolError("there is no such memory type");
  const VkMemoryPropertyFlags flags = device.memory.memoryTypes[type].propertyFlags;
  if (mirrored && !(flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)) {
    throw ProtocolError("only host-visible memory can be mirrored");
  }

  const size_t reserves_before = device.reserves.size();
  auto memory = std::make_shared<Memory>();
  memory->size = pAllocateInfo->allocationSize;
  if (!memory->claim.take(device, memory->size)) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  VkMemoryAllocateInfo info = *pAllocateInfo;
  const bool erased = !mirrored && device.eraser;
  if (erased) Eraser::make_erasable(info);
  VkResult result = allocate(device, info, pMemory);
  if (result != VK_SUCCESS) return result;
  call.adopt(0, bits_of(*pMemory), memory);
  if (erased) result = device.eraser->erase(device, *pMemory, info);
  if (mirrored) result = memory->start_mirroring(flags);
  if (result != VK_SUCCESS) {
    call.session.objects.remove(memory->id);
    return result;
  }
  if (call.awaited() && device.reserves.size() == reserves_before) {
    *pCredit = keep_reserve(device, type);
  }
  return VK_SUCCESS;
}

void custom::vkrWriteMemory(Call& call, VkDevice /*device*/, VkDeviceMemory /*memory*/,
                            uint32_t size, const uint8_t* pDelta) {
  mirrored_memory(call).apply({pDelta, size});
}

void custom::vkrReplaceMemory(Call& call, VkDevice /*device*/, VkDeviceMemory /*memory*/,
                              VkDeviceSize offset, uint32_t size, const uint8_t* pContent) {
  mirrored_memory(call).replace(offset, {pContent, size});
}

void custom::vkrRefreshMemory(Call& call, VkDevice /*device*/, uint32_t rangeCount,
                              const VkrMemoryRange* pRanges) {
  Device& device = call.device();
  const auto watches = watches_of(call.session.objects, device, {pRanges, rangeCount});
  Reporter::Report report(call.session.reporter);
  {
    const std::lock_guard lock(device.mutex);
    for (Queue* queue : device.queues) {
      for (Submission& submission : queue->pending) {
        submission.watches.insert(submission.watches.end(), watches.begin(), watches.end());
      }
    }
  }
  report_changes(watches, report);
  report.send();
}

}  // namespace vkr::worker
