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

template <typename Region, typename Data>
Region region_of(VkStructureType type, const VkrHostCopy& copy, Data data) {
  return {type, nullptr, data, 0, 0, copy.subresource, copy.offset, copy.extent};
}

}  // namespace

VkResult custom::vkCreateImage(Call& call, VkDevice device, const VkImageCreateInfo* pCreateInfo,
                               const VkAllocationCallbacks* pAllocator, VkImage* pImage) {
  const VkResult result = call.driver().vkCreateImage(device, pCreateInfo, pAllocator, pImage);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pImage), std::make_shared<Image>(*pCreateInfo));
  return result;
}

VkResult custom::vkrCopyMemoryToImage(Call& call, VkDevice device, const VkrHostCopy* pCopy,
                                      size_t size, const void* pData) {
  check_size(call, *pCopy, size);
  const auto region =
      region_of<VkMemoryToImageCopy>(VK_STRUCTURE_TYPE_MEMORY_TO_IMAGE_COPY, *pCopy, pData);
  const VkCopyMemoryToImageInfo info{VK_STRUCTURE_TYPE_COPY_MEMORY_TO_IMAGE_INFO,
                                     nullptr,
                                     pCopy->flags,
                                     pCopy->image,
                                     pCopy->layout,
                                     1,
                                     &region};
  return require(call.driver().vkCopyMemoryToImage)(device, &info);
}

VkResult custom::vkrCopyImageToMemory(Call& call, VkDevice device, const VkrHostCopy* pCopy,
                                      size_t size, void* pData) {
  check_size(call, *pCopy, size);
  const auto region =
      region_of<VkImageToMemoryCopy>(VK_STRUCTURE_TYPE_IMAGE_TO_MEMORY_COPY, *pCopy, pData);
  const VkCopyImageToMemoryInfo info{VK_STRUCTURE_TYPE_COPY_IMAGE_TO_MEMORY_INFO,
                                     nullptr,
                                     pCopy->flags,
                                     pCopy->image,
                                     pCopy->layout,
                                     1,
                                     &region};
  return require(call.driver().vkCopyImageToMemory)(device, &info);
}

}  // namespace vkr::worker
