#include <deque>

#include "client_icd/objects/device.h"

#include "client_icd/objects/queue.h"
#include "client_icd/objects/sharing.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

bool asks_for_withheld_feature(const VkDeviceCreateInfo& info) {
  return std::ranges::any_of(withheld_features(), [&](const WithheldFeature& feature) {
    const auto* found = static_cast<const char*>(find_in_chain(info.pNext, feature.type));
    VkBool32 wanted = VK_FALSE;
    if (found) std::memcpy(&wanted, found + feature.offset, sizeof(wanted));
    return wanted != VK_FALSE;
  });
}

// A legal form of the queues that a program asks for. Many name a family twice, once for graphics
// and once for presenting.
class QueueRequests {
 public:
  QueueRequests(const PhysicalDevice& physical, const VkDeviceCreateInfo& info) {
    for (const auto& request : std::span(info.pQueueCreateInfos, info.queueCreateInfoCount))
      add(physical, request);
  }

  std::vector<VkDeviceQueueCreateInfo> all;

 private:
  void add(const PhysicalDevice& physical, VkDeviceQueueCreateInfo request) {
    const uint32_t family = request.queueFamilyIndex;
    if (family >= physical.queue_families().size()) {
      throw Refusal(concat("the device has no queue family ", family,
                           " (VUID-VkDeviceQueueCreateInfo-queueFamilyIndex-00381)"),
                    VK_ERROR_INITIALIZATION_FAILED);
    }
    const uint32_t most = physical.queue_families()[family].queueFamilyProperties.queueCount;
    if (request.queueCount > most) {
      physical.session->warn_once(
          "a family has fewer queues than are asked for "
          "(VUID-VkDeviceQueueCreateInfo-queueCount-00382)");
      request.queueCount = most;
    }
    if (request.queueCount == 0) return;
    if (!request.pQueuePriorities)
      request.pQueuePriorities = priorities_.emplace_back(request.queueCount, 1.0F).data();
    const auto same = std::ranges::find_if(all, [&](const auto& other) {
      return other.queueFamilyIndex == family && other.flags == request.flags;
    });
    if (same == all.end()) return all.push_back(request);
    physical.session->warn_once(
        "a queue family is named twice (VUID-VkDeviceCreateInfo-queueFamilyIndex-02802)");
    if (request.queueCount > same->queueCount) *same = request;
  }

  std::deque<std::vector<float>> priorities_;
};

void open_queues(Device& device, const VkDeviceCreateInfo& info) {
  for (const auto& family : std::span(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
    VkDeviceQueueInfo2 queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2, nullptr, family.flags,
                             family.queueFamilyIndex};
    for (; queue.queueIndex < family.queueCount; ++queue.queueIndex) {
      VkQueue handle = VK_NULL_HANDLE;
      remote::vkrOpenQueue(device.handle<VkDevice>(), &queue, &handle, nullptr);
      device.queues.emplace_back(&object_of(handle));
    }
  }
}

}  // namespace

namespace entry {

VkResult vkCreateDevice(VkPhysicalDevice physicalDevice, const VkDeviceCreateInfo* pCreateInfo,
                        const VkAllocationCallbacks* pAllocator, VkDevice* pDevice) {
  const PhysicalDevice& physical = as<PhysicalDevice>(physicalDevice);
  const std::span names(pCreateInfo->ppEnabledExtensionNames, pCreateInfo->enabledExtensionCount);
  std::vector<const char*> forwarded;
  for (const char* name : names) {
    const ExtensionInfo* extension = find_extension(name);
    if (!extension || !physical.capabilities.satisfy(name)) return VK_ERROR_EXTENSION_NOT_PRESENT;
    if (!extension->in_client) forwarded.push_back(name);
  }
  if (asks_for_withheld_feature(*pCreateInfo)) return VK_ERROR_FEATURE_NOT_PRESENT;

  VkDeviceCreateInfo info = *pCreateInfo;
  const QueueRequests queues(physical, info);
  info.queueCreateInfoCount = static_cast<uint32_t>(queues.all.size());
  info.pQueueCreateInfos = queues.all.data();
  info.enabledLayerCount = 0;
  info.ppEnabledLayerNames = nullptr;
  info.enabledExtensionCount = static_cast<uint32_t>(forwarded.size());
  info.ppEnabledExtensionNames = forwarded.data();
  const VkResult result = remote::vkCreateDevice(physicalDevice, &info, pAllocator, pDevice);
  if (result != VK_SUCCESS) return result;

  try {
    auto& device = as<Device>(*pDevice);
    for (const char* name : names) device.enabled.add(name);
    open_queues(device, info);
  } catch (...) {
    remote::vkDestroyDevice(std::exchange(*pDevice, nullptr), pAllocator);
    throw;
  }
  return VK_SUCCESS;
}

void vkDestroyDevice(VkDevice device, const VkAllocationCallbacks* pAllocator) {
  if (!device) return;
  auto& self = as<Device>(device);
  stop_sharing(self);
  self.stop_recycling_views();
  stop_leaked_objects(self);
  remote::vkDestroyDevice(device, pAllocator);
}

void vkGetDeviceQueue(VkDevice device, uint32_t queueFamilyIndex, uint32_t queueIndex,
                      VkQueue* pQueue) {
  const VkDeviceQueueInfo2 info{VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2, nullptr, 0, queueFamilyIndex,
                                queueIndex};
  entry::vkGetDeviceQueue2(device, &info, pQueue);
}

void vkGetDeviceQueue2(VkDevice device, const VkDeviceQueueInfo2* pQueueInfo, VkQueue* pQueue) {
  *pQueue = VK_NULL_HANDLE;
  for (const OwnedObject& object : as<Device>(device).queues) {
    const auto& queue = static_cast<const Queue&>(*object);
    if (queue.flags == pQueueInfo->flags && queue.family == pQueueInfo->queueFamilyIndex &&
        queue.index == pQueueInfo->queueIndex) {
      *pQueue = queue.handle<VkQueue>();
    }
  }
}

// Outside a loop that presents, this wait is never answered early, and it covers every earlier
// call. So it is where a program can be sure to learn of a deferred failure.
VkResult vkDeviceWaitIdle(VkDevice device) {
  auto& self = as<Device>(device);
  Session& session = *self.session;
  constexpr uint32_t kFramesOfALoop = 3;
  self.idle_frames =
      self.presented.exchange(false) ? std::min(self.idle_frames + 1, kFramesOfALoop + 1) : 0;
  const bool in_loop = self.idle_frames > kFramesOfALoop && session.options.early_completion;
  if (!in_loop && self.calls_at_submit != session.connection.calls_sent()) {
    const uint64_t calls_with_ping = session.connection.calls_sent() + 1;
    remote::vkrPing(device);
    self.calls_at_submit = calls_with_ping;
  }
  {
    auto lock = session.monitor.lock();
    std::vector<SyncPoint> points = self.submissions->last_submissions();
    const auto all = [&](auto test) {
      return [&points, test] { return std::ranges::all_of(points, test); };
    };
    if (in_loop) {
      self.submissions->wait(lock, UINT64_MAX, all(&SyncPoint::visible), [&] { return points; });
    } else {
      session.monitor.wait_for_server(lock, all(&SyncPoint::completed));
    }
  }
  refresh_shared_memory(self);
  session.stats_file.save();
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
