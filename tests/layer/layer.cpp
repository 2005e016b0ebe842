// The layer's place in the loader's chain, and the devices that it shows.

#include "tests/layer/layer.h"

#include <vulkan/vk_layer.h>

#include <cstdio>
#include <string>

#include "tests/layer/cards.h"

namespace vkr::layer {
namespace {

struct NextInstance {
  PFN_vkGetInstanceProcAddr lookup;
  // Looked up at creation. Later the loader answers with the top of the chain.
  Hooks commands;
};

// By the loader's dispatch table, which an object shares with its children.
Notes<void*, NextInstance> instances;
Notes<void*, PFN_vkGetDeviceProcAddr> devices;

void* table_of(void* handle) { return *static_cast<void**>(handle); }

// Takes this layer's link from the loader's list.
template <typename LayerInfo>
auto* take_link(const void* chain, VkStructureType type) {
  auto* info = find_in_chain<LayerInfo>(chain, type);
  while (info->function != VK_LAYER_LINK_INFO) info = find_in_chain<LayerInfo>(info->pNext, type);
  auto* link = info->u.pLayerInfo;
  info->u.pLayerInfo = link->pNext;
  return link;
}

VkResult create_instance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* allocator,
                         VkInstance* instance) {
  const auto lookup = take_link<VkLayerInstanceCreateInfo>(
                          info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO)
                          ->pfnNextGetInstanceProcAddr;
  const auto create = reinterpret_cast<PFN_vkCreateInstance>(lookup(nullptr, "vkCreateInstance"));
  const VkResult result = create(info, allocator, instance);
  if (result != VK_SUCCESS) return result;
  NextInstance& next = instances[table_of(*instance)];
  next.lookup = lookup;
  for (const char* name :
       {"vkCreateDevice", "vkGetPhysicalDeviceProperties", "vkGetPhysicalDeviceProperties2",
        "vkGetPhysicalDeviceQueueFamilyProperties2"}) {
    next.commands[name] = lookup(*instance, name);
  }
  return result;
}

void get_properties(VkPhysicalDevice physical, VkPhysicalDeviceProperties* properties) {
  NEXT(physical, vkGetPhysicalDeviceProperties)(physical, properties);
  properties->deviceType = card().type;
  properties->limits.nonCoherentAtomSize = kAtomSize;
}

void get_properties2(VkPhysicalDevice physical, VkPhysicalDeviceProperties2* properties) {
  NEXT(physical, vkGetPhysicalDeviceProperties2)(physical, properties);
  get_properties(physical, &properties->properties);
}

VkResult create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo* info,
                       const VkAllocationCallbacks* allocator, VkDevice* device) {
  const auto lookup =
      take_link<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO)
          ->pfnNextGetDeviceProcAddr;
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                      .queueCount = 1,
                                      .pQueuePriorities = &priority};
  VkDeviceCreateInfo real = *info;
  real.queueCreateInfoCount = 1;
  real.pQueueCreateInfos = &queue;
  const VkResult result = NEXT(physical, vkCreateDevice)(physical, &real, allocator, device);
  if (result != VK_SUCCESS) return result;
  devices[table_of(*device)] = lookup;
  start_queues(*device, *info);
  return result;
}

void destroy_device(VkDevice device, const VkAllocationCallbacks* allocator) {
  stop_queues(device);
  NEXT(device, vkDestroyDevice)(device, allocator);
}

PFN_vkVoidFunction device_command(VkDevice device, const char* name);
PFN_vkVoidFunction instance_command(VkInstance instance, const char* name);

PFN_vkVoidFunction hook_for(std::string_view name) {
  static const Hooks hooks = [] {
    Hooks all{HOOK(vkGetInstanceProcAddr, instance_command),
              HOOK(vkGetDeviceProcAddr, device_command),
              HOOK(vkCreateInstance, create_instance),
              HOOK(vkGetPhysicalDeviceProperties, get_properties),
              HOOK(vkGetPhysicalDeviceProperties2, get_properties2),
              HOOK(vkCreateDevice, create_device),
              HOOK(vkDestroyDevice, destroy_device)};
    all.merge(memory_hooks());
    all.merge(object_hooks());
    all.merge(queue_hooks());
    return all;
  }();
  if (name.ends_with("KHR") && !hooks.contains(name)) name.remove_suffix(3);
  const auto found = hooks.find(name);
  return found == hooks.end() ? nullptr : found->second;
}

PFN_vkVoidFunction device_command(VkDevice device, const char* name) {
  const PFN_vkVoidFunction next = devices[table_of(device)](device, name);
  return next != nullptr && hook_for(name) != nullptr ? hook_for(name) : next;
}

PFN_vkVoidFunction instance_command(VkInstance instance, const char* name) {
  if (const PFN_vkVoidFunction hook = hook_for(name)) return hook;
  return instance ? instances[table_of(instance)].lookup(instance, name) : nullptr;
}

}  // namespace

PFN_vkVoidFunction next_command(VkPhysicalDevice physical, const char* name) {
  return instances[table_of(physical)].commands.at(name);
}

PFN_vkVoidFunction next_command(VkDevice device, const char* name) {
  const PFN_vkGetDeviceProcAddr lookup = devices[table_of(device)];
  for (const char* suffix : {"", "KHR", "EXT"}) {
    if (const auto command = lookup(device, (name + std::string(suffix)).c_str())) return command;
  }
  return nullptr;
}

void complain_unless(bool condition, const char* complaint) {
  if (!condition) std::fprintf(stderr, "discrete layer: %s\n", complaint);
}

}  // namespace vkr::layer

extern "C" [[gnu::visibility("default")]] VkResult vkNegotiateLoaderLayerInterfaceVersion(
    VkNegotiateLayerInterface* pVersionStruct) {
  pVersionStruct->loaderLayerInterfaceVersion = 2;
  pVersionStruct->pfnGetInstanceProcAddr = vkr::layer::instance_command;
  pVersionStruct->pfnGetDeviceProcAddr = vkr::layer::device_command;
  pVersionStruct->pfnGetPhysicalDeviceProcAddr = nullptr;
  return VK_SUCCESS;
}
