#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <atomic>

namespace vkr::client {

// The memory types and heaps that programs see.
//
// Mapped memory is costly here, so every device looks like a discrete card: it has device-local
// memory that the host cannot see, and after that, host-visible memory that is not device-local. A
// device with unified memory gains the types that it lacks for this, as twins of its own. Programs
// then stage their uploads and map little. No type is taken away, and no heap made smaller.
//
// A host-visible type that is not cached is backed by one that is, where its heap has one.
class MemoryTypes {
 public:
  MemoryTypes(const VkPhysicalDeviceMemoryProperties& server, bool split);

  const VkPhysicalDeviceMemoryProperties& properties() const { return properties_; }
  uint32_t server_type(uint32_t type) const { return server_types_[type]; }
  uint32_t client_bits(uint32_t server_bits) const;

  // Bytes that the program has allocated or, if negative, freed.
  void count_usage(uint32_t type, int64_t bytes) {
    usage_[properties_.memoryTypes[type].heapIndex] += bytes;
  }

  // Heaps that share one of the server's each have their own usage, and the same room left.
  void translate_budget(const VkPhysicalDeviceMemoryBudgetPropertiesEXT& server,
                        VkPhysicalDeviceMemoryBudgetPropertiesEXT& client) const;

 private:
  void add_twins(const VkPhysicalDeviceMemoryProperties& server);

  VkPhysicalDeviceMemoryProperties properties_;
  std::array<uint32_t, VK_MAX_MEMORY_TYPES> server_types_{};
  std::array<uint32_t, VK_MAX_MEMORY_HEAPS> server_heaps_{};
  std::array<std::atomic<int64_t>, VK_MAX_MEMORY_HEAPS> usage_{};
};

}  // namespace vkr::client
