#include "client_icd/objects/memory.h"

#include <algorithm>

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

}  // namespace

Memory::~Memory() {
  if (!session || session->forked()) return;
  if (mirror) {
    session->pushes.remove(id);
    device->mirrors.release(mirror);
  }
  const std::lock_guard lock(device->credit_mutex);
  Device::Credit& credit = device->credits[server_type];
  credit.left = std::min(credit.granted, credit.left + cost_in_credit(size));
}

VkResult allocate_memory(Device& device, VkMemoryAllocateInfo info,
                         const VkAllocationCallbacks* allocator, VkDeviceMemory* handle) {
  const MemoryTypes& types = device.physical.memory_types;
  *handle = VK_NULL_HANDLE;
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
  const VkResult result = allocate(device, info, mirrored, allocator, handle);
  if (result != VK_SUCCESS || !mirrored) return result;
  try {
    auto& memory = as<Memory>(*handle);
    memory.mirror = std::make_shared<Mirror>(memory.id, memory.size);
    device.session->pushes.add(memory.id, memory.mirror);
  } catch (...) {
    remote::vkFreeMemory(device.handle<VkDevice>(), std::exchange(*handle, VK_NULL_HANDLE),
                         allocator);
    throw;
  }
  return VK_SUCCESS;
}

}  // namespace vkr::client
