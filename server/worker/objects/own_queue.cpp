#include "server/worker/objects/own_queue.h"

#include "server/worker/objects/device.h"
#include "server/worker/objects/instance.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {

// NVIDIA's video and optical-flow families can transfer too, but their engines are scarce.
bool OwnQueue::can(uint32_t family, VkQueueFlags any_of) const {
  constexpr VkQueueFlags kSpecial =
      VK_QUEUE_VIDEO_DECODE_BIT_KHR | VK_QUEUE_VIDEO_ENCODE_BIT_KHR | VK_QUEUE_OPTICAL_FLOW_BIT_NV;
  const VkQueueFlags flags = families_[family].queueFlags;
  return (flags & any_of) != 0 && ((flags & kSpecial) == 0 || (flags & kComputes) != 0);
}

OwnQueue::OwnQueue(const Driver& vk, VkPhysicalDevice physical, VkDeviceCreateInfo& info)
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
    if (!can(family, kTransfers) || taken >= families_[family].queueCount) continue;
    if (!plain)
      plain = &queue_infos_.emplace_back(
          VkDeviceQueueCreateInfo{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family});
    priorities_.assign(plain->pQueuePriorities, plain->pQueuePriorities + plain->queueCount);
    priorities_.push_back(1);
    plain->pQueuePriorities = priorities_.data();
    spare_ = {family, plain->queueCount++};
  }
  info.queueCreateInfoCount = static_cast<uint32_t>(queue_infos_.size());
  info.pQueueCreateInfos = queue_infos_.data();
}

std::optional<OwnQueue::Choice> OwnQueue::choose(Device& device, VkQueueFlags any_of) const {
  if (spare_ && can(spare_->first, any_of)) {
    Choice spare{VK_NULL_HANDLE, spare_->first, nullptr};
    device.vk.vkGetDeviceQueue(device.as<VkDevice>(), spare_->first, spare_->second, &spare.handle);
    return spare;
  }

  const auto load = [](const Queue* queue) { return queue->started - queue->completed; };
  const Queue* best = nullptr;
  const std::lock_guard lock(device.mutex);
  // Any queue's work may wait for blocked work.
  const bool only_idle = std::ranges::any_of(device.queues, [&](const Queue* queue) {
    const auto held = queue->pending.begin() + static_cast<ptrdiff_t>(load(queue));
    return std::any_of(queue->pending.begin(), held, [](const Submission& s) { return s.blocked; });
  });
  for (const Queue* queue : device.queues) {
    if (!can(queue->family, any_of) || (only_idle && load(queue) > 0)) continue;
    if (!best || load(queue) < load(best)) best = queue;
  }
  if (!best) return std::nullopt;
  return Choice{best->as<VkQueue>(), best->family, best};
}

}  // namespace vkr::worker
