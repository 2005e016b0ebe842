#include "server/worker/objects/memory_zeroer.h"

#include <algorithm>

#include "common/platform/environment.h"
#include "common/wire/chain.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/objects/device.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

constexpr VkDeviceSize kSizeStep = 4096;
constexpr VkDeviceSize kLargestWindow = VkDeviceSize{256} << 20;

// The driver's objects of one fill.
struct ZeroFill {
  explicit ZeroFill(const Device& device) : vk(device.vk), device(device.as<VkDevice>()) {}
  ZeroFill(const ZeroFill&) = delete;
  ZeroFill& operator=(const ZeroFill&) = delete;
  ~ZeroFill() {
    vk.vkDestroyFence(device, fence, nullptr);
    for (VkBuffer window : windows) vk.vkDestroyBuffer(device, window, nullptr);
  }

  void cover(VkDeviceMemory memory, const VkMemoryAllocateInfo& info) {
    for (VkDeviceSize offset = 0; offset < info.allocationSize; offset += kLargestWindow) {
      const VkBufferCreateInfo window{
          .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
          .size = std::min(kLargestWindow, info.allocationSize - offset),
          .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
      check(vk.vkCreateBuffer(device, &window, nullptr, &windows.emplace_back()));
      VkMemoryRequirements needs{};
      vk.vkGetBufferMemoryRequirements(device, windows.back(), &needs);
      if ((needs.memoryTypeBits >> info.memoryTypeIndex & 1) == 0 ||
          needs.size > info.allocationSize - offset) {
        vk.vkDestroyBuffer(device, windows.back(), nullptr);
        return windows.pop_back();
      }
      check(vk.vkBindBufferMemory(device, windows.back(), memory, offset));
    }
  }

  void fill(VkQueue queue, const OwnCommands& own) {
    VkCommandBuffer commands = own.begin(VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT);
    for (VkBuffer window : windows) vk.vkCmdFillBuffer(commands, window, 0, VK_WHOLE_SIZE, 0);
    check(vk.vkEndCommandBuffer(commands));
    const VkFenceCreateInfo fence_info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check(vk.vkCreateFence(device, &fence_info, nullptr, &fence));
    const VkSubmitInfo submission{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                                  .commandBufferCount = 1,
                                  .pCommandBuffers = &commands};
    check(vk.vkQueueSubmit(queue, 1, &submission, fence));
    check(vk.vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));
  }

  const Driver& vk;
  VkDevice device;
  std::vector<VkBuffer> windows;
  VkFence fence = VK_NULL_HANDLE;
};

}  // namespace

bool MemoryZeroer::needed_for(const Driver& vk, VkPhysicalDevice physical) {
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
  vk.vkGetPhysicalDeviceProperties(physical, &all.properties);
  if (all.properties.apiVersion >= VK_API_VERSION_1_2) all.pNext = &driver;
  vk.vkGetPhysicalDeviceProperties2(physical, &all);
  const auto told = [&](VkDriverId id, const char* name, const char* option) {
    return driver.driverID == id && variable(name).find(option) != std::string::npos;
  };
  return session_quota().limits().shared_gpus() &&
         all.properties.deviceType != VK_PHYSICAL_DEVICE_TYPE_CPU &&
         !told(VK_DRIVER_ID_MESA_RADV, "RADV_DEBUG", "zerovram") &&
         !told(VK_DRIVER_ID_MESA_NVK, "NVK_DEBUG", "zero_memory");
}

bool MemoryZeroer::can_fill(uint32_t family) const {
  constexpr VkQueueFlags kAny =
      VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT;
  return (families_[family].queueFlags & kAny) != 0;
}

MemoryZeroer::MemoryZeroer(const Driver& vk, VkPhysicalDevice physical, VkDeviceCreateInfo& info)
    : families_(list_of<VkQueueFamilyProperties>(
          [&](auto... out) { vk.vkGetPhysicalDeviceQueueFamilyProperties(physical, out...); })),
      queue_infos_(info.pQueueCreateInfos, info.pQueueCreateInfos + info.queueCreateInfoCount) {
  // Later families are the more special ones, whose queues run beside the graphics queue.
  for (auto family = static_cast<uint32_t>(families_.size()); family-- > 0 && !spare_;) {
    uint32_t taken = 0;
    VkDeviceQueueCreateInfo* plain = nullptr;
    for (VkDeviceQueueCreateInfo& asked : queue_infos_) {
      if (asked.queueFamilyIndex != family) continue;
      taken += asked.queueCount;
      if (asked.flags == 0) plain = &asked;
    }
    if (!can_fill(family) || taken >= families_[family].queueCount) continue;
    if (!plain)
      plain = &queue_infos_.emplace_back(
          VkDeviceQueueCreateInfo{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family});
    priorities_.assign(plain->pQueuePriorities, plain->pQueuePriorities + plain->queueCount);
    priorities_.push_back(1);
    plain->pQueuePriorities = priorities_.data();
    spare_ = Place{family, plain->queueCount++};
  }
  info.queueCreateInfoCount = static_cast<uint32_t>(queue_infos_.size());
  info.pQueueCreateInfos = queue_infos_.data();
}

// Only a resource that is shared can require a dedicated allocation, and its importer must then
// give the same size.
bool MemoryZeroer::make_fillable(VkMemoryAllocateInfo& info) {
  const auto* dedicated = find_in_chain<VkMemoryDedicatedAllocateInfo>(info.pNext);
  if (const auto* shared = find_in_chain<VkExportMemoryAllocateInfo>(info.pNext);
      shared && shared->handleTypes != 0) {
    return !dedicated || (!dedicated->buffer && !dedicated->image);
  }
  info.allocationSize =
      std::max(info.allocationSize, (info.allocationSize + kSizeStep - 1) / kSizeStep * kSizeStep);
  if (dedicated)
    *const_cast<VkMemoryDedicatedAllocateInfo*>(dedicated) = {dedicated->sType, dedicated->pNext};
  return true;
}

// Null if the program has every queue, and keeps them all busy with work that may be open-ended.
std::pair<VkQueue, uint32_t> MemoryZeroer::find_queue(Device& device) const {
  VkQueue found = VK_NULL_HANDLE;
  if (spare_) {
    device.vk.vkGetDeviceQueue(device.as<VkDevice>(), spare_->family, spare_->index, &found);
    return {found, spare_->family};
  }
  uint32_t family = 0;
  const bool open_ended = device.scheduler.driver_has_open_ended_work();
  std::unique_lock lock(device.mutex);
  device.completed.wait_for(lock, std::chrono::seconds(10), [&] {
    for (const Queue* queue : device.queues) {
      const bool idle = queue->started == queue->completed;
      if (!can_fill(queue->family) || (!idle && (found || open_ended))) continue;
      found = queue->as<VkQueue>();
      family = queue->family;
    }
    return found != VK_NULL_HANDLE;
  });
  return {found, family};
}

VkResult MemoryZeroer::zero(Device& device, VkDeviceMemory memory,
                            const VkMemoryAllocateInfo& info) const {
  ZeroFill zero_fill(device);
  zero_fill.cover(memory, info);
  if (zero_fill.windows.empty()) return VK_SUCCESS;
  const auto [queue, family] = find_queue(device);
  if (!queue) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  const std::lock_guard submitting(device.submit_mutex);
  zero_fill.fill(queue, OwnCommands(device, family));
  return VK_SUCCESS;
}

}  // namespace vkr::worker
