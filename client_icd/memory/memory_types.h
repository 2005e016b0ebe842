#pragma once

#include <vulkan/vulkan_core.h>

#include <array>

namespace vkr::client {

// The memory types and heaps that programs see.
//
// Mapped memory is costly here, so the device looks like a discrete card: a type that is both
// device-local and host-visible is offered as one of each, the second on a heap of its own.
// Programs then stage their uploads and map little. The type itself stays, on a heap as small as a
// card's PCI window, because every real GPU has one and Zink's persistent mappings rely on it.
class MemoryTypes {
 public:
  MemoryTypes(const VkPhysicalDeviceMemoryProperties& server, bool split);

  const VkPhysicalDeviceMemoryProperties& properties() const { return properties_; }
  uint32_t server_type(uint32_t type) const { return server_types_[type]; }
  uint32_t server_heap(uint32_t heap) const { return server_heaps_[heap]; }
  uint32_t client_bits(uint32_t server_bits) const;

 private:
  VkPhysicalDeviceMemoryProperties properties_;
  std::array<uint32_t, VK_MAX_MEMORY_TYPES> server_types_{};
  std::array<uint32_t, VK_MAX_MEMORY_HEAPS> server_heaps_{};
};

}  // namespace vkr::client
