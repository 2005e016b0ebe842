#pragma once

// Thin owners around plain Vulkan. A failed call throws, which GoogleTest reports as a failure.

#include <vulkan/vulkan_core.h>

#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "generated/test_structure_types.h"

#define VK_CHECK(call) ::vkr::test::check_result((call), #call)

// A device command that an old loader does not export.
#define VK_PROC(gpu, name) reinterpret_cast<PFN_##name>((gpu).proc(#name))

namespace vkr::test {

// Bounds Vulkan waits, in nanoseconds. Only a fault reaches it.
inline constexpr uint64_t kTimeout = 120'000'000'000;

void check_result(VkResult result, const char* call);

// `value` with its sType set.
template <typename Struct>
Struct typed(Struct value = {}) {
  value.sType = StructureType<Struct>::kValue;
  return value;
}

// The whole answer of a command that takes a count and an array.
template <typename Element, typename Command, typename... Arguments>
std::vector<Element> enumerate(Command command, Arguments... arguments) {
  uint32_t count = 0;
  command(arguments..., &count, nullptr);
  std::vector<Element> elements(count);
  command(arguments..., &count, elements.data());
  elements.resize(count);
  return elements;
}

// Destroys a device's object at the end of a scope.
template <typename Handle>
class Owned {
 public:
  using Destroy = void (*)(VkDevice, Handle, const VkAllocationCallbacks*);

  Owned() = default;
  Owned(VkDevice device, Handle handle, Destroy destroy)
      : device_(device), handle_(handle), destroy_(destroy) {}
  Owned(Owned&& other) noexcept { *this = std::move(other); }
  Owned& operator=(Owned&& other) noexcept {
    std::swap(device_, other.device_);
    std::swap(handle_, other.handle_);
    std::swap(destroy_, other.destroy_);
    return *this;
  }
  ~Owned() { reset(); }

  operator Handle() const { return handle_; }
  Handle get() const { return handle_; }
  const Handle* address() const { return &handle_; }
  Handle release() { return std::exchange(handle_, VK_NULL_HANDLE); }
  void reset() {
    if (handle_ != VK_NULL_HANDLE) destroy_(device_, release(), nullptr);
  }

 private:
  VkDevice device_ = VK_NULL_HANDLE;
  Handle handle_ = VK_NULL_HANDLE;
  Destroy destroy_ = nullptr;
};

class Instance {
 public:
  explicit Instance(const std::vector<const char*>& extensions = {});
  ~Instance();
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  operator VkInstance() const { return handle_; }
  // The highest Vulkan version comes first.
  std::vector<VkPhysicalDevice> physical_devices() const;

 private:
  VkInstance handle_ = VK_NULL_HANDLE;
};

bool has_extension(VkPhysicalDevice physical, std::string_view name);

struct GpuOptions {
  std::vector<const char*> extensions;
  // A chain of extension feature structs. It is filled with what the device has, and that is
  // enabled, as are the features of Vulkan 1.3 that do not cost speed.
  void* features = nullptr;
  // A new one is created if this is empty.
  std::shared_ptr<Instance> instance;
  size_t physical_index = 0;
  bool every_queue = true;  // Or else only the first of each family.
};

struct Queue {
  VkQueue handle = VK_NULL_HANDLE;
  uint32_t family = 0;
};

using Recorder = std::function<void(VkCommandBuffer)>;

// Orders everything before it against everything after it, the host's reads included.
void full_barrier(VkCommandBuffer commands);

// Begins, calls `recorder`, adds a full barrier and ends.
void record(VkCommandBuffer commands, const Recorder& recorder,
            VkCommandBufferUsageFlags usage = 0);

// A device with all of its queues, and a command pool for its first graphics queue.
class Gpu {
 public:
  explicit Gpu(const GpuOptions& options = {});
  ~Gpu();
  Gpu(const Gpu&) = delete;
  Gpu& operator=(const Gpu&) = delete;

  operator VkDevice() const { return device_; }
  const std::shared_ptr<Instance>& instance() const { return instance_; }
  VkPhysicalDevice physical() const { return physical_; }
  const VkPhysicalDeviceProperties& properties() const { return properties_; }
  const VkPhysicalDeviceMemoryProperties& memory() const { return memory_; }
  VkQueue queue() const { return queues_.front().handle; }
  uint32_t family() const { return queues_.front().family; }
  const std::vector<Queue>& queues() const { return queues_; }
  PFN_vkVoidFunction proc(const char* name) const;

  template <typename Info, typename Handle>
  Owned<Handle> create(VkResult (*create)(VkDevice, const Info*, const VkAllocationCallbacks*,
                                          Handle*),
                       typename Owned<Handle>::Destroy destroy,
                       const std::type_identity_t<Info>& info) const {
    const Info complete = typed(info);
    Handle handle = VK_NULL_HANDLE;
    VK_CHECK(create(device_, &complete, nullptr, &handle));
    return {device_, handle, destroy};
  }

  Owned<VkFence> fence(VkFenceCreateFlags flags = 0) const;
  Owned<VkSemaphore> timeline(uint64_t value = 0) const;
  Owned<VkCommandPool> command_pool() const;
  // `name` is a file in tests/support/shaders.
  Owned<VkShaderModule> shader(std::string_view name) const;

  // From the device's own pool if none is given.
  VkCommandBuffer allocate(VkCommandPool pool = VK_NULL_HANDLE,
                           VkCommandBufferLevel level = VK_COMMAND_BUFFER_LEVEL_PRIMARY) const;
  // A recorded command buffer that lives as long as the device.
  VkCommandBuffer recorded(const Recorder& recorder) const;

  void submit(VkCommandBuffer commands, VkFence fence = VK_NULL_HANDLE) const;
  void wait(VkFence fence) const;
  void submit_and_wait(VkCommandBuffer commands) const;
  // Records, submits and waits for a fence.
  void run(const Recorder& recorder) const;

  void signal(VkSemaphore timeline, uint64_t value) const;
  VkResult wait(VkSemaphore timeline, uint64_t value, uint64_t timeout = kTimeout) const;

 private:
  void create_device(const GpuOptions& options);

  std::shared_ptr<Instance> instance_;
  VkPhysicalDevice physical_ = VK_NULL_HANDLE;
  VkPhysicalDeviceProperties properties_{};
  VkPhysicalDeviceMemoryProperties memory_{};
  VkDevice device_ = VK_NULL_HANDLE;
  std::vector<Queue> queues_;
  Owned<VkCommandPool> pool_;
  Owned<VkFence> fence_;
};

// One batch that may wait for one timeline value and signal another.
struct Submission {
  VkCommandBuffer commands = VK_NULL_HANDLE;
  VkSemaphore wait = VK_NULL_HANDLE;
  uint64_t wait_value = 0;
  VkSemaphore signal = VK_NULL_HANDLE;
  uint64_t signal_value = 0;
  VkFence fence = VK_NULL_HANDLE;
};

void submit(VkQueue queue, const Submission& submission);

std::vector<uint32_t> shader_code(std::string_view name);

}  // namespace vkr::test
