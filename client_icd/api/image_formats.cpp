#include "client_icd/objects/memory.h"
#include "client_icd/objects/physical_device.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {

namespace entry {

VkResult vkGetPhysicalDeviceImageFormatProperties(VkPhysicalDevice physicalDevice, VkFormat format,
                                                  VkImageType type, VkImageTiling tiling,
                                                  VkImageUsageFlags usage, VkImageCreateFlags flags,
                                                  VkImageFormatProperties* pImageFormatProperties) {
  auto& device = as<PhysicalDevice>(physicalDevice);
  const auto answer = device.image_formats.answer(device, {format, type, tiling, usage, flags});
  *pImageFormatProperties = answer.properties;
  return answer.result;
}

VkResult vkGetPhysicalDeviceImageFormatProperties2(
    VkPhysicalDevice physicalDevice, const VkPhysicalDeviceImageFormatInfo2* pImageFormatInfo,
    VkImageFormatProperties2* pImageFormatProperties) {
  const VkPhysicalDeviceImageFormatInfo2& info = *pImageFormatInfo;
  if (!info.pNext && !pImageFormatProperties->pNext) {
    return entry::vkGetPhysicalDeviceImageFormatProperties(
        physicalDevice, info.format, info.type, info.tiling, info.usage, info.flags,
        &pImageFormatProperties->imageFormatProperties);
  }
  const auto* external = find_in_chain<VkPhysicalDeviceExternalImageFormatInfo>(info.pNext);
  const auto type = external ? external->handleType : VkExternalMemoryHandleTypeFlagBits{};
  // On a card, an optimal image may need a memory type that the host cannot see.
  const bool from_host =
      is_host_pointer(type) &&
      (info.tiling == VK_IMAGE_TILING_LINEAR ||
       as<PhysicalDevice>(physicalDevice).properties().deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU);
  const bool shared = type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT &&
                      as<PhysicalDevice>(physicalDevice)
                          .capabilities.satisfy(VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME);
  if (type != 0 && !from_host && !shared) {
    pImageFormatProperties->imageFormatProperties = {};
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
  }
  const VkResult result = remote::vkGetPhysicalDeviceImageFormatProperties2(
      physicalDevice, pImageFormatInfo, pImageFormatProperties);
  auto* answer = find_in_chain<VkExternalImageFormatProperties>(pImageFormatProperties->pNext);
  if (answer && from_host) answer->externalMemoryProperties = host_pointer_properties(type);
  return result;
}

}  // namespace entry

}  // namespace vkr::client
