#include "client_icd/objects/memory.h"

#include "common/base/text.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// Drivers round allocations up, and limit their number.
VkDeviceSize cost_in_credit(VkDeviceSize size) {
  constexpr VkDeviceSize kOverhead = VkDeviceSize{64} << 10;
  return size + kOverhead;
}

// The server holds memory in reserve for the credit that it grants, so these cannot fail.
bool spend_credit(Device& device, const VkMemoryAllocateInfo& info) {
  if (!device.session->options.allocation_credit ||
      find_in_chain<VkMemoryOpaqueCaptureAddressAllocateInfo>(info.pNext)) {
    return false;
  }
  const std::lock_guard lock(device.credit_mutex);
  VkDeviceSize& left = device.credits[info.memoryTypeIndex].left;
  if (left < cost_in_credit(info.allocationSize)) return false;
  left -= cost_in_credit(info.allocationSize);
  return true;
}

VkResult allocate(Device& device, const VkMemoryAllocateInfo& info, bool mirrored,
                  const VkAllocationCallbacks* allocator, VkDeviceMemory* memory) {
  device.session->throw_if_lost();
  const Mode mode = spend_credit(device, info) ? Mode::kAsync : Mode::kWait;
  VkDeviceSize credit = 0;
  const VkResult result = remote::vkrAllocateMemory(device.handle<VkDevice>(), &info, mirrored,
                                                    allocator, memory, &credit, mode);
  if (mode == Mode::kWait) {
    const std::lock_guard lock(device.credit_mutex);
    if (credit == 0) device.credits = {};  // The server may have given up every reserve.
    device.credits[info.memoryTypeIndex] = {credit, credit};
  }
  return result;
}

const std::shared_ptr<Mirror>& mirror_of(const Memory& memory) {
  if (!memory.mirror) throw Refusal("the memory is not host-visible", VK_ERROR_MEMORY_MAP_FAILED);
  return memory.mirror;
}

}  // namespace

Memory::~Memory() {
  if (!session || session->forked()) return;
  if (mirror) {
    session->stop_listening(id);
    device->mappings.release(mirror);
  }
  const std::lock_guard lock(device->credit_mutex);
  Device::Credit& credit = device->credits[server_type];
  credit.left = std::min(credit.granted, credit.left + cost_in_credit(size));
}

namespace entry {

VkResult vkAllocateMemory(VkDevice device, const VkMemoryAllocateInfo* pAllocateInfo,
                          const VkAllocationCallbacks* pAllocator, VkDeviceMemory* pMemory) {
  auto& self = as<Device>(device);
  const MemoryTypes& types = self.physical.memory_types;
  VkMemoryAllocateInfo info = *pAllocateInfo;
  *pMemory = VK_NULL_HANDLE;
  if (info.memoryTypeIndex >= types.properties().memoryTypeCount) {
    throw Refusal(concat("the device has no memory type ", info.memoryTypeIndex,
                         " (VUID-vkAllocateMemory-pAllocateInfo-01714)"));
  }
  const VkMemoryType& type = types.properties().memoryTypes[info.memoryTypeIndex];
  if (info.allocationSize > types.properties().memoryHeaps[type.heapIndex].size) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }

  const bool mirrored = (type.propertyFlags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0;
  info.memoryTypeIndex = types.server_type(info.memoryTypeIndex);
  const VkResult result = allocate(self, info, mirrored, pAllocator, pMemory);
  if (result != VK_SUCCESS || !mirrored) return result;
  try {
    auto& memory = as<Memory>(*pMemory);
    memory.mirror = std::make_shared<Mirror>(memory.id, memory.size);
    self.session->listen(memory.id, memory.mirror);
  } catch (...) {
    remote::vkFreeMemory(device, std::exchange(*pMemory, VK_NULL_HANDLE), pAllocator);
    throw;
  }
  return VK_SUCCESS;
}

void vkFreeMemory(VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* pAllocator) {
  // First, or another thread's submit could send this memory's changes after the free.
  auto& self = as<Device>(device);
  const auto* object = static_cast<Memory*>(find_object(bits_of(memory), Memory::kType));
  if (object && object->device == &self && object->mirror) self.mappings.release(object->mirror);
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
  *ppData = self.mappings.map(mirror_of(object), range);
  return VK_SUCCESS;
}

VkResult vkMapMemory2(VkDevice device, const VkMemoryMapInfo* pMemoryMapInfo, void** ppData) {
  return entry::vkMapMemory(device, pMemoryMapInfo->memory, pMemoryMapInfo->offset,
                            pMemoryMapInfo->size, pMemoryMapInfo->flags, ppData);
}

void vkUnmapMemory(VkDevice device, VkDeviceMemory memory) {
  auto& self = as<Device>(device);
  self.mappings.unmap(mirror_of(as<Memory>(memory, self)));
}

VkResult vkUnmapMemory2(VkDevice device, const VkMemoryUnmapInfo* pMemoryUnmapInfo) {
  entry::vkUnmapMemory(device, pMemoryUnmapInfo->memory);
  return VK_SUCCESS;
}

VkResult vkFlushMappedMemoryRanges(VkDevice device, uint32_t memoryRangeCount,
                                   const VkMappedMemoryRange* pMemoryRanges) {
  auto& self = as<Device>(device);
  for (const VkMappedMemoryRange& range : std::span(pMemoryRanges, memoryRangeCount)) {
    const Extent extent = as<Memory>(range.memory, self).extent(range.offset, range.size);
    if (extent) self.mappings.upload(extent);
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
