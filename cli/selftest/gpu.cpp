#include "cli/selftest/gpu.h"

namespace vkr::cli::selftest {

Gpu::Gpu(VkInstance instance, VkPhysicalDevice physical) : instance(instance), physical(physical) {
  LOADER(vkGetPhysicalDeviceMemoryProperties)(physical, &memory);
  uint32_t count = 0;
  LOADER(vkGetPhysicalDeviceQueueFamilyProperties)(physical, &count, nullptr);
  families.resize(count);
  LOADER(vkGetPhysicalDeviceQueueFamilyProperties)(physical, &count, families.data());
  const float priority = 1;
  std::vector<VkDeviceQueueCreateInfo> queues(count);
  for (uint32_t family = 0; family < count; ++family)
    queues[family] = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority};
  VkPhysicalDeviceProperties properties{};
  LOADER(vkGetPhysicalDeviceProperties)(physical, &properties);
  has_timelines = properties.apiVersion >= VK_API_VERSION_1_2;
  const VkPhysicalDeviceTimelineSemaphoreFeatures timelines{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES, nullptr, VK_TRUE};
  const char* const swapchain = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
  const VkDeviceCreateInfo info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                has_timelines ? &timelines : nullptr,
                                0,
                                count,
                                queues.data(),
                                0,
                                nullptr,
                                1,
                                &swapchain};
  CHECKED(vkCreateDevice, physical, &info, nullptr, &device);
}

Gpu::~Gpu() {
  try {
    clear();
    LOADER(vkDestroyDevice)(device, nullptr);
  } catch (const std::exception&) {
    // A check has reported the missing command.
  }
}

void Gpu::clear() {
  LOADER(vkDeviceWaitIdle)(device);
  for (; !cleanups_.empty(); cleanups_.pop_back()) cleanups_.back()();
}

VkDeviceMemory Gpu::allocate(const VkMemoryRequirements& needs, uint32_t types,
                             VkMemoryPropertyFlags flags) {
  for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
    if (((needs.memoryTypeBits & types) >> type & 1) == 0 ||
        (memory.memoryTypes[type].propertyFlags & flags) != flags)
      continue;
    return create(LOADER(vkAllocateMemory), LOADER(vkFreeMemory),
                  {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size, type});
  }
  throw std::runtime_error("no memory type fits");
}

VkBuffer Gpu::bare_buffer(VkDeviceSize bytes, VkMemoryRequirements& needs) {
  constexpr VkBufferUsageFlags kUsage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT |
                                        VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                                        VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;
  VkBuffer handle = create(LOADER(vkCreateBuffer), LOADER(vkDestroyBuffer),
                           {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, bytes, kUsage});
  LOADER(vkGetBufferMemoryRequirements)(device, handle, &needs);
  return handle;
}

uint32_t Gpu::buffer_types() {
  VkMemoryRequirements needs{};
  bare_buffer(sizeof(uint32_t), needs);
  return needs.memoryTypeBits;
}

Gpu::Buffer Gpu::buffer(VkDeviceSize bytes, uint32_t types, VkMemoryPropertyFlags flags) {
  VkMemoryRequirements needs{};
  Buffer made{bare_buffer(bytes, needs)};
  made.memory = allocate(needs, types, flags);
  CHECKED(vkBindBufferMemory, device, made.handle, made.memory, 0);
  if ((flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) == 0) return made;
  void* data = nullptr;
  CHECKED(vkMapMemory, device, made.memory, 0, VK_WHOLE_SIZE, 0, &data);
  made.words = {static_cast<uint32_t*>(data), static_cast<size_t>(bytes / sizeof(uint32_t))};
  return made;
}

uint32_t Gpu::family_with(VkQueueFlags flag) const {
  for (uint32_t family = 0; family < families.size(); ++family) {
    if (families[family].queueFlags & flag) return family;
  }
  throw std::runtime_error("no queue family can do this");
}

VkQueue Gpu::queue(uint32_t family) const {
  VkQueue handle = VK_NULL_HANDLE;
  LOADER(vkGetDeviceQueue)(device, family, 0, &handle);
  return handle;
}

void Gpu::barrier(VkCommandBuffer commands) {
  const VkMemoryBarrier all{
      VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
      VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT | VK_ACCESS_HOST_READ_BIT};
  LOADER(vkCmdPipelineBarrier)
  (commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
   VK_PIPELINE_STAGE_ALL_COMMANDS_BIT | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &all, 0, nullptr, 0,
   nullptr);
}

VkCommandBuffer Gpu::record(uint32_t family, const std::function<void(VkCommandBuffer)>& commands) {
  VkCommandPool pool = create(LOADER(vkCreateCommandPool), LOADER(vkDestroyCommandPool),
                              {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, family});
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                        pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  VkCommandBuffer handle = VK_NULL_HANDLE;
  CHECKED(vkAllocateCommandBuffers, device, &one, &handle);
  CHECKED(vkBeginCommandBuffer, handle, &begin);
  commands(handle);
  barrier(handle);
  CHECKED(vkEndCommandBuffer, handle);
  return handle;
}

void Gpu::run(uint32_t family, const std::function<void(VkCommandBuffer)>& commands) {
  VkCommandBuffer handle = record(family, commands);
  VkFence fence =
      create(LOADER(vkCreateFence), LOADER(vkDestroyFence), {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
  const VkSubmitInfo batch{
      .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &handle};
  CHECKED(vkQueueSubmit, queue(family), 1, &batch, fence);
  CHECKED(vkWaitForFences, device, 1, &fence, VK_TRUE, kPatienceNanos);
}

}  // namespace vkr::cli::selftest
