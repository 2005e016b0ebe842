#include "client_icd/objects/memory.h"

#include "generated/client_calls.h"

namespace vkr::client {
namespace {

const std::shared_ptr<Mirror>& mirror_of(const Memory& memory) {
  if (!memory.mirror) throw Refusal("the memory is not host-visible", VK_ERROR_MEMORY_MAP_FAILED);
  return memory.mirror;
}

}  // namespace

namespace entry {

VkResult vkAllocateMemory(VkDevice device, const VkMemoryAllocateInfo* pAllocateInfo,
                          const VkAllocationCallbacks* pAllocator, VkDeviceMemory* pMemory) {
  return allocate_memory(as<Device>(device), *pAllocateInfo, pAllocator, pMemory);
}

void vkFreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* pAllocator) {
  // First, or another thread's submit could send this memory's changes after the free.
  auto& self = as<Device>(device);
  const auto* object = static_cast<Memory*>(find_object(bits_of(memory), Memory::kType));
  if (object && object->device == &self && object->mirror) self.mirrors.release(object->mirror);
  remote::vkFreeMemory(device, memory, pAllocator);
}

VkResult vkMapMemory(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                     VkMemoryMapFlags /*flags*/, void** ppData) {
  auto& self = as<Device>(device);
  const auto& object = as<Memory>(memory, self);
  // Programs do write past the size that they mapped, and drivers map whole allocations anyway.
  constexpr VkDeviceSize kSlack = 4096;
  Range range = object.extent(offset, size).range;
  range.end = std::min(object.size, (range.end + kSlack - 1) / kSlack * kSlack);
  *ppData = self.mirrors.map(mirror_of(object), range);
  return VK_SUCCESS;
}

VkResult vkMapMemory2(VkDevice device, const VkMemoryMapInfo* pMemoryMapInfo, void** ppData) {
  return entry::vkMapMemory(device, pMemoryMapInfo->memory, pMemoryMapInfo->offset,
                            pMemoryMapInfo->size, pMemoryMapInfo->flags, ppData);
}

void vkUnmapMemory(VkDevice device, VkDeviceMemory memory) {
  auto& self = as<Device>(device);
  self.mirrors.unmap(mirror_of(as<Memory>(memory, self)));
}

VkResult vkUnmapMemory2(VkDevice device, const VkMemoryUnmapInfo* pMemoryUnmapInfo) {
  entry::vkUnmapMemory(device, pMemoryUnmapInfo->memory);
  return VK_SUCCESS;
}

VkResult vkFlushMappedMemoryRanges(VkDevice device, uint32_t memoryRangeCount,
                                   const VkMappedMemoryRange* pMemoryRanges) {
  auto& self = as<Device>(device);
  for (const VkMappedMemoryRange& range : std::span(pMemoryRanges, memoryRangeCount)) {
    const MemoryExtent extent = as<Memory>(range.memory, self).extent(range.offset, range.size);
    if (extent) self.mirrors.upload(extent);
  }
  return VK_SUCCESS;
}

// Device writes reach a mirror with the completion that makes them visible, coherent or not.
VkResult vkInvalidateMappedMemoryRanges(VkDevice device, uint32_t memoryRangeCount,
                                        const VkMappedMemoryRange* pMemoryRanges) {
  for (const VkMappedMemoryRange& range : std::span(pMemoryRanges, memoryRangeCount)) {
    as<Memory>(range.memory, as<Device>(device));
  }
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
