#include "client_icd/objects/memory.h"

#include "client_icd/core/chained.h"
#include "client_icd/objects/sharing.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

void* place_of(const VkMemoryMapInfo& info) {
  const auto* placed =
      chained<VkMemoryMapPlacedInfoEXT>(info.pNext, VK_STRUCTURE_TYPE_MEMORY_MAP_PLACED_INFO_EXT);
  if (!placed || (info.flags & VK_MEMORY_MAP_PLACED_BIT_EXT) == 0) return nullptr;
  if (info.offset != 0 || !placed->pPlacedAddress ||
      reinterpret_cast<uintptr_t>(placed->pPlacedAddress) % page_size() != 0) {
    throw Refusal("only a whole allocation can be placed, and only at the start of a page",
                  VK_ERROR_MEMORY_MAP_FAILED);
  }
  return placed->pPlacedAddress;
}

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
  if (object && object->device == &self && object->mirror) {
    if (object->mirror->shared) publish_shared_memory(self);
    self.mirrors.release(object->mirror);
  }
  remote::vkFreeMemory(device, memory, pAllocator);
  if (self.shares) release_closed_tickets(self);
}

VkResult vkMapMemory(VkDevice device, VkDeviceMemory memory, VkDeviceSize offset, VkDeviceSize size,
                     VkMemoryMapFlags flags, void** ppData) {
  const VkMemoryMapInfo info{
      VK_STRUCTURE_TYPE_MEMORY_MAP_INFO, nullptr, flags, memory, offset, size};
  return entry::vkMapMemory2(device, &info, ppData);
}

VkResult vkMapMemory2(VkDevice device, const VkMemoryMapInfo* pMemoryMapInfo, void** ppData) {
  const VkMemoryMapInfo& info = *pMemoryMapInfo;
  auto& self = as<Device>(device);
  const auto& object = as<Memory>(info.memory, self);
  const std::shared_ptr<Mirror>& mirror = mirror_of(object);
  if (mirror->mapped && !mirror->imported()) {
    self.session->warn_once("the memory is mapped already (VUID-vkMapMemory-memory-00678)");
  }
  // Programs do write past the size that they mapped, and drivers map whole allocations anyway.
  constexpr VkDeviceSize kSlack = 4096;
  Range range = object.extent(info.offset, info.size).range;
  range.end = std::min(object.size, (range.end + kSlack - 1) / kSlack * kSlack);
  if (mirror->shared) publish_shared_memory(self);
  *ppData = self.mirrors.map(mirror, range, place_of(info));
  return VK_SUCCESS;
}

void vkUnmapMemory(VkDevice device, VkDeviceMemory memory) {
  const VkMemoryUnmapInfo info{VK_STRUCTURE_TYPE_MEMORY_UNMAP_INFO, nullptr, 0, memory};
  entry::vkUnmapMemory2(device, &info);
}

VkResult vkUnmapMemory2(VkDevice device, const VkMemoryUnmapInfo* pMemoryUnmapInfo) {
  auto& self = as<Device>(device);
  const std::shared_ptr<Mirror>& mirror = as<Memory>(pMemoryUnmapInfo->memory, self).mirror;
  if (!mirror) return VK_SUCCESS;
  self.mirrors.unmap(mirror, pMemoryUnmapInfo->flags & VK_MEMORY_UNMAP_RESERVE_BIT_EXT);
  if (mirror->shared) publish_shared_memory(self);
  return VK_SUCCESS;
}

VkResult vkFlushMappedMemoryRanges(VkDevice device, uint32_t memoryRangeCount,
                                   const VkMappedMemoryRange* pMemoryRanges) {
  auto& self = as<Device>(device);
  for (const VkMappedMemoryRange& range : std::span(pMemoryRanges, memoryRangeCount)) {
    const MemoryExtent extent = as<Memory>(range.memory, self).extent(range.offset, range.size);
    if (extent) self.mirrors.upload(extent);
  }
  publish_shared_memory(self);
  return VK_SUCCESS;
}

// Device writes reach a mirror with the completion that makes them visible, coherent or not.
VkResult vkInvalidateMappedMemoryRanges(VkDevice device, uint32_t memoryRangeCount,
                                        const VkMappedMemoryRange* pMemoryRanges) {
  for (const VkMappedMemoryRange& range : std::span(pMemoryRanges, memoryRangeCount)) {
    as<Memory>(range.memory, as<Device>(device));
  }
  refresh_shared_memory(as<Device>(device));
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
