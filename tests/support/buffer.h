#pragma once

#include "tests/support/gpu.h"

namespace vkr::test {

enum class Placement {
  kCoherent,     // mapped
  kNonCoherent,  // mapped; coherent after all if the device has no other kind
  kDevice,       // not mapped
  kBar,          // mapped and device-local
};

uint32_t memory_type(const Gpu& gpu, uint32_t allowed_types, Placement placement);

Owned<VkDeviceMemory> allocate_memory(const Gpu& gpu, const VkMemoryRequirements& requirements,
                                      Placement placement, const void* next = nullptr);

inline constexpr VkBufferUsageFlags kCopyUsage =
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
inline constexpr VkBufferUsageFlags kStorageUsage = kCopyUsage | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;
inline constexpr VkBufferUsageFlags kAddressUsage =
    kStorageUsage | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;

// A buffer with an allocation of its own. A mapped one starts out as zeros.
class Buffer {
 public:
  Buffer(const Gpu& gpu, VkDeviceSize size, VkBufferUsageFlags usage = kStorageUsage,
         Placement placement = Placement::kCoherent, const void* next = nullptr);

  operator VkBuffer() const { return buffer_; }
  VkDeviceMemory memory() const { return memory_; }
  VkDeviceSize size() const { return size_; }
  VkDeviceAddress device_address() const;
  VkDescriptorBufferInfo descriptor() const { return {buffer_, 0, VK_WHOLE_SIZE}; }

  std::span<uint8_t> bytes() const {
    return {static_cast<uint8_t*>(mapped_), static_cast<size_t>(size_)};
  }
  std::span<uint32_t> words() const {
    return {static_cast<uint32_t*>(mapped_), bytes().size() / 4};
  }
  uint32_t& operator[](int index) const { return words()[index]; }
  std::vector<uint32_t> content() const { return {words().data(), words().data() + size_ / 4}; }
  void write(const void* data, size_t size, size_t offset = 0) const;

  void flush(VkDeviceSize offset = 0, VkDeviceSize size = VK_WHOLE_SIZE) const;
  void invalidate(VkDeviceSize offset = 0, VkDeviceSize size = VK_WHOLE_SIZE) const;

 private:
  VkDevice device_;
  VkDeviceSize size_;
  Owned<VkDeviceMemory> memory_;
  Owned<VkBuffer> buffer_;
  void* mapped_ = nullptr;
};

// Copies the whole of `from`.
void copy_buffer(VkCommandBuffer commands, const Buffer& from, VkBuffer to);

// Fills with words that do not compress. The same seed gives the same words.
void fill_with_noise(std::span<uint32_t> words, uint64_t seed);

}  // namespace vkr::test
