#include "client_icd/objects/resources.h"

#include "client_icd/core/chained.h"
#include "client_icd/objects/memory.h"
#include "client_icd/wsi/swapchain_images.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {

namespace entry {

VkResult vkCreateImage(VkDevice device, const VkImageCreateInfo* pCreateInfo,
                       const VkAllocationCallbacks* pAllocator, VkImage* pImage) {
  const auto* named = chained<VkImageSwapchainCreateInfoKHR>(
      pCreateInfo->pNext, VK_STRUCTURE_TYPE_IMAGE_SWAPCHAIN_CREATE_INFO_KHR);
  const VkImageCreateInfo info =
      named && named->swapchain ? presentable(*pCreateInfo) : *pCreateInfo;
  return remote::vkCreateImage(device, &info, pAllocator, pImage);
}

VkResult vkBindBufferMemory(VkDevice device, VkBuffer buffer, VkDeviceMemory memory,
                            VkDeviceSize memoryOffset) {
  const VkResult result = remote::vkBindBufferMemory(device, buffer, memory, memoryOffset);
  note_binding(as<Device>(device), buffer, memory, memoryOffset);
  return result;
}

VkResult vkBindBufferMemory2(VkDevice device, uint32_t bindInfoCount,
                             const VkBindBufferMemoryInfo* pBindInfos) {
  const VkResult result = remote::vkBindBufferMemory2(device, bindInfoCount, pBindInfos);
  if (result != VK_SUCCESS) return result;
  for (const VkBindBufferMemoryInfo& info : std::span(pBindInfos, bindInfoCount)) {
    note_binding(as<Device>(device), info.buffer, info.memory, info.memoryOffset);
  }
  return result;
}

VkResult vkBindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory,
                           VkDeviceSize memoryOffset) {
  note_binding(as<Device>(device), image, memory, memoryOffset, {});
  return remote::vkBindImageMemory(device, image, memory, memoryOffset);
}

VkResult vkBindImageMemory2(VkDevice device, uint32_t bindInfoCount,
                            const VkBindImageMemoryInfo* pBindInfos) {
  std::vector infos(pBindInfos, pBindInfos + bindInfoCount);
  for (VkBindImageMemoryInfo& info : infos) {
    info = with_swapchain_memory(as<Device>(device), info);
    const auto* part = find_in_chain<VkBindImagePlaneMemoryInfo>(info.pNext);
    note_binding(as<Device>(device), info.image, info.memory, info.memoryOffset,
                 part ? part->planeAspect : VkImageAspectFlagBits{});
  }
  return remote::vkBindImageMemory2(device, bindInfoCount, infos.data());
}

VkDeviceAddress vkGetBufferDeviceAddress(VkDevice device, const VkBufferDeviceAddressInfo* pInfo) {
  auto& buffer = as<Buffer>(pInfo->buffer, as<Device>(device));
  if (buffer.address == 0) {
    const VkDeviceAddress address = remote::vkGetBufferDeviceAddress(device, pInfo);
    if (buffer.extent) buffer.note_addressed(address);
    buffer.address = address;
  }
  return buffer.address;
}

}  // namespace entry
}  // namespace vkr::client
