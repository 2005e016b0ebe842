#pragma once

#include "client_icd/objects/device.h"

namespace vkr::client {

struct Memory : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEVICE_MEMORY;

  // The info names the server's memory type.
  Memory(Object& /*parent*/, const VkMemoryAllocateInfo& info)
      : size(info.allocationSize), server_type(info.memoryTypeIndex) {}
  ~Memory() override;

  // Empty unless the memory is host-visible.
  MemoryExtent extent(VkDeviceSize offset, VkDeviceSize bytes) const {
    return MemoryExtent{mirror, {0, size}}.part(offset, bytes);
  }

  const VkDeviceSize size;
  const uint32_t server_type;
  std::optional<uint32_t> counted_type;  // The client's, once it is allocated.
  bool imported = false;                 // From a descriptor.
  std::shared_ptr<Mirror> mirror;
};

constexpr bool is_host_pointer(VkExternalMemoryHandleTypeFlagBits type) {
  return type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT ||
         type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_MAPPED_FOREIGN_MEMORY_BIT_EXT;
}

constexpr VkExternalMemoryProperties host_pointer_properties(
    VkExternalMemoryHandleTypeFlagBits type) {
  return {VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT, 0,
          static_cast<VkExternalMemoryHandleTypeFlags>(type)};
}

// The info names one of the client's memory types.
VkResult allocate_memory(Device& device, VkMemoryAllocateInfo info,
                         const VkAllocationCallbacks* allocator, VkDeviceMemory* handle);

}  // namespace vkr::client
