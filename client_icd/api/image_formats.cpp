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
  if (external && external->handleType != 0) {
    pImageFormatProperties->imageFormatProperties = {};
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
  }
  return remote::vkGetPhysicalDeviceImageFormatProperties2(physicalDevice, pImageFormatInfo,
                                                           pImageFormatProperties);
}

}  // namespace entry

}  // namespace vkr::client
