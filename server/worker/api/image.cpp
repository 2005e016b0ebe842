#include "server/worker/objects/image.h"

#include "common/base/text.h"
#include "common/wire/image_copy.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"

namespace vkr::worker {
namespace {

// The driver reads or writes as many bytes as the region has, whatever the call brought.
void check_size(const Call& call, const VkrHostCopy& copy, size_t size) {
  const auto& image = call.object<Image>();
  const uint32_t layers = layer_count(copy.subresource, image.layers);
  const auto query = [&](const VkImageSubresource2* which, VkSubresourceLayout2* out) {
    require(call.driver().vkGetImageSubresourceLayout2)(call.device().as<VkDevice>(), copy.image,
                                                        which, out);
  };
  const uint64_t needed =
      copy.flags & VK_HOST_IMAGE_COPY_MEMCPY
          ? opaque_copy_bytes(copy.subresource, layers, query)
          : CopyLayout(image.format, copy.subresource.aspectMask, copy.extent, layers)
                .packed_bytes();
  if (size != needed) throw ProtocolError(concat("the region has ", needed, " bytes, not ", size));
}

// Makes the driver's copy of one tightly packed region.
template <typename Info, typename Region, typename Data>
VkResult copy_region(const Call& call, VkResult (*copy)(VkDevice, const Info*),
                     VkStructureType info_type, VkStructureType region_type,
                     const VkrHostCopy& what, size_t size, Data data) {
  check_size(call, what, size);
  if (call.device().zeroer) call.device().zeroer->zero_now();
  const Region region{region_type, nullptr, data, 0, 0, what.subresource, what.offset, what.extent};
  const Info info{info_type, nullptr, what.flags, what.image, what.layout, 1, &region};
  return require(copy)(call.device().as<VkDevice>(), &info);
}

}  // namespace

VkResult custom::vkCreateImage(Call& call, VkDevice device, const VkImageCreateInfo* pCreateInfo,
                               const VkAllocationCallbacks* pAllocator, VkImage* pImage) {
  const VkResult result = call.driver().vkCreateImage(device, pCreateInfo, pAllocator, pImage);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pImage), std::make_shared<Image>(*pCreateInfo));
  return result;
}

VkResult custom::vkrCopyMemoryToImage(Call& call, VkDevice /*device*/, const VkrHostCopy* pCopy,
                                      size_t size, const void* pData) {
  return copy_region<VkCopyMemoryToImageInfo, VkMemoryToImageCopy>(
      call, call.driver().vkCopyMemoryToImage, VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
      VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, *pCopy, size, pData);
}

VkResult custom::vkrCopyImageToMemory(Call& call, VkDevice /*device*/, const VkrHostCopy* pCopy,
                                      size_t size, void* pData) {
  return copy_region<VkCopyImageToMemoryInfo, VkImageToMemoryCopy>(
      call, call.driver().vkCopyImageToMemory, VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO,
      VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, *pCopy, size, pData);
}

// The host's first use of an image, before which no fill may still be due.
VkResult custom::vkTransitionImageLayout(Call& call, VkDevice device, uint32_t transitionCount,
                                         const VkHostImageLayoutTransitionInfo* pTransitions) {
  if (call.device().zeroer) call.device().zeroer->zero_now();
  return require(call.driver().vkTransitionImageLayout)(device, transitionCount, pTransitions);
}

}  // namespace vkr::worker
