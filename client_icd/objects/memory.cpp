#include "client_icd/objects/memory.h"

#include <algorithm>

#include "client_icd/core/chained.h"
#include "client_icd/objects/sharing.h"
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

bool is_exportable(const VkMemoryAllocateInfo& info) {
  const auto* exported = find_in_chain<VkExportMemoryAllocateInfo>(info.pNext);
  return exported && exported->handleTypes != 0;
}

// The program's range that this allocation imports, or null.
void* imported_range(const VkMemoryAllocateInfo& info, bool mirrored) {
  const auto* host = chained<VkImportMemoryHostPointerInfoEXT>(
      info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT);
  if (!host || host->handleType == 0) return nullptr;
  if (!mirrored || !is_host_pointer(host->handleType) || info.allocationSize > SIZE_MAX ||
      !Pages(host->pHostPointer, info.allocationSize).accessible()) {
    throw Refusal(
        "only whole pages of this process can be imported, and only as host-visible memory",
        VK_ERROR_INVALID_EXTERNAL_HANDLE);
  }
  return host->pHostPointer;
}

VkResult import_descriptor(Device& device, const VkMemoryAllocateInfo& info, bool mirrored,
                           const VkImportMemoryFdInfoKHR& imported,
                           const VkAllocationCallbacks* allocator, VkDeviceMemory* memory) {
  if (imported.handleType != VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT ||
      !device.enabled.satisfy(VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME)) {
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  }
  const VkrTicket ticket = ticket_in(imported.fd);
  start_sharing(device);
  const VkResult result = remote::vkrImportMemory(device.handle<VkDevice>(), &info, mirrored,
                                                  &ticket, allocator, memory);
  if (result != VK_SUCCESS) return result;
  const Descriptor taken(imported.fd);
  as<Memory>(*memory).imported = true;
  return VK_SUCCESS;
}

// The server holds memory in reserve for the credit that it grants, so these cannot fail.
bool spend_credit(Device& device, const VkMemoryAllocateInfo& info) {
  if (!device.session->options.allocation_credit ||
      find_in_chain<VkMemoryOpaqueCaptureAddressAllocateInfo>(info.pNext) || is_exportable(info)) {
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
  const bool has_room = device.session->connection.take_creation_credit(1);
  const auto* imported =
      chained<VkImportMemoryFdInfoKHR>(info.pNext, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
  if (imported && imported->handleType != 0)
    return import_descriptor(device, info, mirrored, *imported, allocator, memory);
  if (device.shares) release_closed_tickets(device);
  const Mode mode = has_room && spend_credit(device, info) ? Mode::kAsync : Mode::kWait;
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
  if (counted_type)
    device->physical.memory_types.count_usage(*counted_type, -static_cast<int64_t>(size));
  device->physical.forget_budget();
  if (imported) return;
  const std::lock_guard lock(device->credit_mutex);
  Device::Credit& credit = device->credits[server_type];
  credit.left = std::min(credit.granted, credit.left + cost_in_credit(size));
}

VkResult allocate_memory(Device& device, VkMemoryAllocateInfo info,
                         const VkAllocationCallbacks* allocator, VkDeviceMemory* handle) {
  MemoryTypes& types = device.physical.memory_types;
  *handle = VK_NULL_HANDLE;
  if (info.memoryTypeIndex >= types.properties().memoryTypeCount) {
    throw Refusal(concat("the device has no memory type ", info.memoryTypeIndex,
                         " (VUID-vkAllocateMemory-pAllocateInfo-01714)"));
  }
  const VkMemoryType& type = types.properties().memoryTypes[info.memoryTypeIndex];
  if (info.allocationSize > types.properties().memoryHeaps[type.heapIndex].size) {
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  }

  if (info.allocationSize == 0) {
    device.session->warn_once(
        "allocationSize is 0 (VUID-VkMemoryAllocateInfo-allocationSize-07899)");
    info.allocationSize = 1;
  }
  const bool mirrored = (type.propertyFlags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) != 0;
  void* const range = imported_range(info, mirrored);
  const uint32_t client_type =
      std::exchange(info.memoryTypeIndex, types.server_type(info.memoryTypeIndex));
  const VkResult result = allocate(device, info, mirrored, allocator, handle);
  if (result != VK_SUCCESS) return result;
  auto& memory = as<Memory>(*handle);
  memory.counted_type = client_type;
  device.physical.forget_budget();
  types.count_usage(client_type, static_cast<int64_t>(memory.size));
  if (!mirrored) return VK_SUCCESS;
  try {
    memory.mirror = range ? std::make_shared<Mirror>(memory.id, memory.size, range)
                          : std::make_shared<Mirror>(memory.id, memory.size);
    memory.mirror->shared = memory.imported;
    memory.mirror->for_uploads = !range &&
                                 (type.propertyFlags & VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT) != 0 &&
                                 (type.propertyFlags & VK_MEMORY_PROPERTY_HOST_CACHED_BIT) == 0;
    device.session->pushes.add(memory.id, memory.mirror);
    if (range) device.mirrors.map(memory.mirror, {0, memory.size});
  } catch (...) {
    remote::vkFreeMemory(device.handle<VkDevice>(), std::exchange(*handle, VK_NULL_HANDLE),
                         allocator);
    throw;
  }
  return VK_SUCCESS;
}

}  // namespace vkr::client
