#include "tests/fuzz/idle_driver.h"

#include <atomic>
#include <string_view>
#include <thread>
#include <unordered_map>
#include <vector>

#include "common/wire/ids.h"

namespace vkr::fuzz {
namespace {

using Allocation = std::vector<uint8_t>;

std::atomic<int> live_devices = 0;

VkResult create_instance(const VkInstanceCreateInfo*, const VkAllocationCallbacks*,
                         VkInstance* instance) {
  *instance = handle_from<VkInstance>(1);
  return VK_SUCCESS;
}

VkResult list_devices(VkInstance, uint32_t* count, VkPhysicalDevice* devices) {
  *count = 1;
  if (devices != nullptr) *devices = handle_from<VkPhysicalDevice>(1);
  return VK_SUCCESS;
}

void get_properties(VkPhysicalDevice, VkPhysicalDeviceProperties* properties) {
  *properties = {.apiVersion = VK_API_VERSION_1_4, .limits = {.nonCoherentAtomSize = 64}};
}

void get_memory_types(VkPhysicalDevice, VkPhysicalDeviceMemoryProperties* memory) {
  constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
  *memory = {
      3, {{kVisible | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT}, {kVisible}, {0}}, 1, {{1 << 28}}};
}

void get_families(VkPhysicalDevice, uint32_t* count, VkQueueFamilyProperties* families) {
  *count = 1;
  if (families != nullptr) *families = {VK_QUEUE_GRAPHICS_BIT, 2};
}

VkResult create_device(VkPhysicalDevice, const VkDeviceCreateInfo*, const VkAllocationCallbacks*,
                       VkDevice* device) {
  *device = handle_from<VkDevice>(++live_devices);
  return VK_SUCCESS;
}

void destroy_device(VkDevice, const VkAllocationCallbacks*) { --live_devices; }

void get_queue(VkDevice, const VkDeviceQueueInfo2* info, VkQueue* queue) {
  *queue = handle_from<VkQueue>(info->queueIndex + 1);
}

// Real memory, so that a sanitizer sees a store outside it.
VkResult allocate(VkDevice, const VkMemoryAllocateInfo* info, const VkAllocationCallbacks*,
                  VkDeviceMemory* memory) {
  if (info->allocationSize == 0 || info->allocationSize > 1 << 20)
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  *memory = reinterpret_cast<VkDeviceMemory>(new Allocation(info->allocationSize));
  return VK_SUCCESS;
}

void free_memory(VkDevice, VkDeviceMemory memory, const VkAllocationCallbacks*) {
  delete reinterpret_cast<Allocation*>(memory);
}

VkResult map(VkDevice, VkDeviceMemory memory, VkDeviceSize, VkDeviceSize, VkMemoryMapFlags,
             void** data) {
  *data = reinterpret_cast<Allocation*>(memory)->data();
  return VK_SUCCESS;
}

VkResult create_query_pool(VkDevice, const VkQueryPoolCreateInfo* info,
                           const VkAllocationCallbacks*, VkQueryPool* pool) {
  *pool = handle_from<VkQueryPool>(1);
  return info->queryCount <= 4096 ? VK_SUCCESS : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

PFN_vkVoidFunction find_device_function(VkDevice, const char* name) {
  return find_idle_function(nullptr, name);
}

}  // namespace

PFN_vkVoidFunction find_idle_function(VkInstance /*instance*/, const char* name) {
  static const auto functions = [] {
    std::unordered_map<std::string_view, PFN_vkVoidFunction> all;
    for (const auto& [known, function] : idle_functions()) all[known] = function;
    const auto replace = [&all](const char* known, auto* function) {
      all[known] = reinterpret_cast<PFN_vkVoidFunction>(function);
    };
    replace("vkCreateInstance", create_instance);
    replace("vkEnumeratePhysicalDevices", list_devices);
    replace("vkGetPhysicalDeviceProperties", get_properties);
    replace("vkGetPhysicalDeviceMemoryProperties", get_memory_types);
    replace("vkGetPhysicalDeviceQueueFamilyProperties", get_families);
    replace("vkCreateDevice", create_device);
    replace("vkDestroyDevice", destroy_device);
    replace("vkGetDeviceProcAddr", find_device_function);
    replace("vkGetDeviceQueue2", get_queue);
    replace("vkAllocateMemory", allocate);
    replace("vkFreeMemory", free_memory);
    replace("vkMapMemory", map);
    replace("vkCreateQueryPool", create_query_pool);
    return all;
  }();
  const auto found = functions.find(name);
  return found != functions.end() ? found->second : nullptr;
}

void wait_for_no_device() {
  while (live_devices > 0) std::this_thread::yield();
}

}  // namespace vkr::fuzz
