#include "client_icd/wsi/swapchain_images.h"

#include "client_icd/core/chained.h"
#include "client_icd/objects/memory.h"
#include "client_icd/objects/resources.h"
#include "common/base/text.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// Memory that the host cannot see needs no mirror.
uint32_t memory_type_for(const Device& device, uint32_t allowed) {
  const VkPhysicalDeviceMemoryProperties& memory = device.physical.memory_types.properties();
  uint32_t best = 0;
  int best_score = -1;
  for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
    const VkMemoryPropertyFlags flags = memory.memoryTypes[type].propertyFlags;
    const int score = (flags & VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT ? 2 : 0) +
                      (flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT ? 0 : 1);
    if ((allowed >> type & 1) != 0 && score > best_score) {
      best = type;
      best_score = score;
    }
  }
  return best;
}

// One allocation for all, so that it costs one round trip at most.
VkResult allocate_and_bind(Swapchain& swapchain, const VkAllocationCallbacks* allocator) {
  const auto device = swapchain.device->handle<VkDevice>();
  const VkMemoryRequirements needs =
      as<Image>(swapchain.slots.front().image).requirements({}).memory;
  swapchain.image_pitch = (needs.size + needs.alignment - 1) / needs.alignment * needs.alignment;
  const VkMemoryAllocateInfo all{
      VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr,
      swapchain.image_pitch * swapchain.slots.size(),
      memory_type_for(*swapchain.device,
                      swapchain.device->physical.memory_types.client_bits(needs.memoryTypeBits))};
  VkResult result = allocate_memory(*swapchain.device, all, allocator, &swapchain.memory);
  for (size_t index = 0; index < swapchain.slots.size() && result == VK_SUCCESS; ++index) {
    VkImage image = swapchain.slots[index].image;
    const VkDeviceSize offset = swapchain.image_pitch * index;
    note_binding(*swapchain.device, image, swapchain.memory, offset, {});
    result = remote::vkBindImageMemory(device, image, swapchain.memory, offset);
  }
  return result;
}

}  // namespace

// The server reads the image back, and the program may bind images of its own to the same memory.
VkImageCreateInfo presentable(VkImageCreateInfo info) {
  info.flags |= VK_IMAGE_CREATE_ALIAS_BIT;
  info.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
  return info;
}

VkResult create_images(Swapchain& swapchain, const VkSwapchainCreateInfoKHR& info,
                       const VkAllocationCallbacks* allocator) {
  VkImageCreateInfo image = presentable({
      .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
      .imageType = VK_IMAGE_TYPE_2D,
      .format = info.imageFormat,
      .extent = {info.imageExtent.width, info.imageExtent.height, 1},
      .mipLevels = 1,
      .arrayLayers = 1,
      .samples = VK_SAMPLE_COUNT_1_BIT,
      .tiling = VK_IMAGE_TILING_OPTIMAL,
      .usage = info.imageUsage,
      .sharingMode = info.imageSharingMode,
      .queueFamilyIndexCount = info.queueFamilyIndexCount,
      .pQueueFamilyIndices = info.pQueueFamilyIndices,
  });
  if (info.flags & VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR) {
    image.flags |= VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | VK_IMAGE_CREATE_EXTENDED_USAGE_BIT;
  }
  VkImageFormatListCreateInfo formats{};
  if (const auto* given = find_in_chain<VkImageFormatListCreateInfo>(info.pNext)) {
    formats = {given->sType, nullptr, given->viewFormatCount, given->pViewFormats};
    image.pNext = &formats;
  }
  swapchain.slots.resize(info.minImageCount);
  for (Swapchain::Slot& slot : swapchain.slots) {
    const VkResult result =
        remote::vkCreateImage(swapchain.device->handle<VkDevice>(), &image, allocator, &slot.image);
    if (result != VK_SUCCESS) return result;
  }
  return allocate_and_bind(swapchain, allocator);
}

void destroy_images(Swapchain& swapchain, const VkAllocationCallbacks* allocator) {
  const auto device = swapchain.device->handle<VkDevice>();
  for (const Swapchain::Slot& slot : swapchain.slots) {
    remote::vkDestroyImage(device, slot.image, allocator);
  }
  remote::vkFreeMemory(device, swapchain.memory, allocator);
}

VkBindImageMemoryInfo with_swapchain_memory(const Device& device, VkBindImageMemoryInfo info) {
  const auto* named = chained<VkBindImageMemorySwapchainInfoKHR>(
      info.pNext, VK_STRUCTURE_TYPE_BIND_IMAGE_MEMORY_SWAPCHAIN_INFO_KHR);
  if (!named || !named->swapchain) return info;
  const auto& swapchain = as<Swapchain>(named->swapchain, device);
  if (named->imageIndex >= swapchain.slots.size()) {
    throw Refusal(concat("the swapchain has no image ", named->imageIndex,
                         " (VUID-VkBindImageMemorySwapchainInfoKHR-imageIndex-01644)"));
  }
  info.memory = swapchain.memory;
  info.memoryOffset = swapchain.image_pitch * named->imageIndex;
  return info;
}

}  // namespace vkr::client
