#include "server/worker/objects/device.h"

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

void check_request(const Driver& vk, VkPhysicalDevice physical, const VkDeviceCreateInfo& info) {
  for (const char* name : std::span(info.ppEnabledExtensionNames, info.enabledExtensionCount)) {
    const ExtensionInfo* extension = find_extension(name);
    if (!extension || extension->in_client) {
      throw ProtocolError(concat("the extension ", printable(name), " is not offered"));
    }
  }
  const auto families = list_of<VkQueueFamilyProperties>(
      [&](auto... out) { vk.vkGetPhysicalDeviceQueueFamilyProperties(physical, out...); });
  for (const auto& wanted : std::span(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
    if (wanted.queueFamilyIndex >= families.size() ||
        wanted.queueCount > families[wanted.queueFamilyIndex].queueCount) {
      throw ProtocolError(concat("the device has no ", wanted.queueCount, " queues in family ",
                                 wanted.queueFamilyIndex));
    }
  }
}

}  // namespace

Device::~Device() {
  if (handle == 0) return;
  for (const auto& [type_index, reserve] : reserves)
    vk.vkFreeMemory(as<VkDevice>(), reserve, nullptr);
  vk.vkDestroyDevice(as<VkDevice>(), nullptr);
}

void Device::retire(const std::shared_ptr<Object>& object) {
  // Only the call stream, which is this thread, adds queues and submits.
  if (object->type == VK_OBJECT_TYPE_SEMAPHORE) {
    for (Queue* queue : queues) queue->keep_past_next_submission(object);
  }
  if (std::ranges::all_of(queues, [](const Queue* q) { return q->completed == q->submitted; }))
    return;
  const std::lock_guard lock(mutex);
  for (Queue* queue : queues) {
    if (!queue->pending.empty()) queue->pending.back().retired.push_back(object);
  }
}

bool Device::wait_for_retired(std::chrono::milliseconds longest) {
  const auto none_left = [this] {
    return std::ranges::all_of(queues, [](const Queue* queue) {
      return queue->releasing == 0 &&
             std::ranges::all_of(queue->pending, [](const auto& s) { return s.retired.empty(); });
    });
  };
  std::unique_lock lock(mutex);
  return !none_left() && completed.wait_for(lock, longest, none_left);
}

void Device::report_pending_writes(Reporter::Report& report) {
  std::vector<Watch> watches;
  {
    const std::lock_guard lock(mutex);
    for (const Queue* queue : queues) {
      for (const Submission& submission : queue->pending) {
        watches.insert(watches.end(), submission.watches.begin(), submission.watches.end());
      }
    }
  }
  report_changes(watches, report);
}

VkResult custom::vkCreateDevice(Call& call, VkPhysicalDevice physicalDevice,
                                const VkDeviceCreateInfo* pCreateInfo,
                                const VkAllocationCallbacks* pAllocator, VkDevice* pDevice) {
  const Instance& instance = *call.session.instance;
  check_request(instance.vk, physicalDevice, *pCreateInfo);
  VkDeviceCreateInfo info = *pCreateInfo;
  info.enabledLayerCount = 0;
  info.ppEnabledLayerNames = nullptr;
  auto device = std::make_shared<Device>();
  if (Eraser::needed_for(instance.vk, physicalDevice))
    device->eraser.emplace(instance.vk, physicalDevice, info);
  const VkResult result = instance.vk.vkCreateDevice(physicalDevice, &info, pAllocator, pDevice);
  if (result != VK_SUCCESS) return result;

  device->device = device.get();
  const auto find_function = reinterpret_cast<PFN_vkGetDeviceProcAddr>(
      instance.find_function(instance.handle, "vkGetDeviceProcAddr"));
  device->vk.load_device_functions([&](const char* name) { return find_function(*pDevice, name); });
  instance.vk.vkGetPhysicalDeviceProperties(physicalDevice, &device->properties);
  instance.vk.vkGetPhysicalDeviceMemoryProperties(physicalDevice, &device->memory);
  device->queries_wait_for_idle = device->properties.vendorID == VK_VENDOR_ID_MESA &&
                                  device->properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
  for (const auto& family :
       std::span(pCreateInfo->pQueueCreateInfos, pCreateInfo->queueCreateInfoCount)) {
    device->families.push_back({family.queueFamilyIndex, family.flags, family.queueCount});
  }
  call.adopt(0, bits_of(*pDevice), device);
  return VK_SUCCESS;
}

void custom::vkDestroyDevice(Call& call, VkDevice device,
                             const VkAllocationCallbacks* /*pAllocator*/) {
  if (device) call.session.destroy_device(call.device());
}

void custom::vkrPing(Call& call, VkDevice /*device*/) { call.session.compiler.wait_for_all(); }

}  // namespace vkr::worker
