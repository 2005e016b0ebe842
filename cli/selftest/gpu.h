#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cli/selftest/loader.h"

namespace vkr::cli::selftest {

// A device with one queue of each family, which destroys all that is made on it. Every failure
// throws std::runtime_error.
class Gpu {
 public:
  struct Buffer {
    VkBuffer handle;
    VkDeviceMemory memory;
    std::span<uint32_t> words;  // Empty unless the host can see it.
  };

  static constexpr uint64_t kPatienceNanos = 10'000'000'000;

  Gpu(VkInstance instance, VkPhysicalDevice physical);
  ~Gpu();
  Gpu(const Gpu&) = delete;
  Gpu& operator=(const Gpu&) = delete;

  template <typename Info, typename Handle>
  Handle create(VkResult (*make)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info) {
    Handle handle = VK_NULL_HANDLE;
    require_success(make(device, &info, nullptr, &handle), "creating an object");
    return keep(handle, destroy);
  }

  template <typename Handle>
  Handle keep(Handle handle, void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*)) {
    at_end([=, this] { destroy(device, handle, nullptr); });
    return handle;
  }

  void at_end(std::function<void()> cleanup) { cleanups_.push_back(std::move(cleanup)); }

  // Of the first type that both masks allow, and that has these flags.
  VkDeviceMemory allocate(const VkMemoryRequirements& needs, uint32_t types,
                          VkMemoryPropertyFlags flags);
  Buffer buffer(VkDeviceSize bytes, uint32_t types, VkMemoryPropertyFlags flags);
  Buffer host_buffer(VkDeviceSize bytes) {
    return buffer(bytes, ~0U,
                  VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
  }
  uint32_t buffer_types();

  // The first family with this flag.
  uint32_t family_with(VkQueueFlags flag) const;
  VkQueue queue(uint32_t family) const;

  // Ends with a barrier before the host's reads.
  VkCommandBuffer record(uint32_t family, const std::function<void(VkCommandBuffer)>& commands);
  void run(uint32_t family, const std::function<void(VkCommandBuffer)>& commands);
  static void barrier(VkCommandBuffer commands);

  // Waits for the device, and destroys what has been made so far.
  void clear();

  VkInstance instance;
  VkPhysicalDevice physical;
  VkDevice device = VK_NULL_HANDLE;
  VkPhysicalDeviceMemoryProperties memory{};
  std::vector<VkQueueFamilyProperties> families;
  bool has_timelines = false;

 private:
  VkBuffer bare_buffer(VkDeviceSize bytes, VkMemoryRequirements& needs);

  std::vector<std::function<void()>> cleanups_;
};

}  // namespace vkr::cli::selftest
