#include "server/worker/objects/device.h"
#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/rules.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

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

VkResult custom::vkCreateDevice(Call& call, VkPhysicalDevice physicalDevice,
                                const VkDeviceCreateInfo* pCreateInfo,
                                const VkAllocationCallbacks* pAllocator, VkDevice* pDevice) {
  const Instance& instance = *call.session.instance;
  check_request(instance.vk, physicalDevice, *pCreateInfo);
  VkDeviceCreateInfo info = *pCreateInfo;
  info.enabledLayerCount = 0;
  info.ppEnabledLayerNames = nullptr;
  auto device = std::make_shared<Device>();
  device->gpu_index = instance.gpu_indices.at(physicalDevice);
  instance.vk.vkGetPhysicalDeviceMemoryProperties(physicalDevice, &device->memory);
  if (MemoryZeroer::needed_for(instance.vk, physicalDevice)) device->zeroer.emplace(*device);
  if (std::ranges::any_of(device->memory.memoryTypes, is_uncached, &VkMemoryType::propertyFlags))
    device->uncached_reader.emplace(*device);
  if (device->zeroer || device->uncached_reader)
    device->own_queue.emplace(instance.vk, physicalDevice, info);
  const VkResult result = instance.vk.vkCreateDevice(physicalDevice, &info, pAllocator, pDevice);
  if (result != VK_SUCCESS) return result;

  device->device = device.get();
  const auto find_function = reinterpret_cast<PFN_vkGetDeviceProcAddr>(
      instance.find_function(instance.handle, "vkGetDeviceProcAddr"));
  device->vk.load_device_functions([&](const char* name) { return find_function(*pDevice, name); });
  instance.vk.vkGetPhysicalDeviceProperties(physicalDevice, &device->properties);
  instance.vk.vkGetPhysicalDeviceQueueFamilyProperties(physicalDevice, &device->family_count,
                                                       nullptr);
  VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
  instance.vk.vkGetPhysicalDeviceProperties2(physicalDevice, &all);
  device->uuid = concat(text_of(ids.deviceUUID), text_of(ids.driverUUID));
  device->scheduler.make_deferred_calls = [&session = call.session] {
    session.compiler.wait_for_all();
    session.collect_garbage();
  };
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
