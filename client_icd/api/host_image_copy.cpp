// Copies between images and the program's own memory. Each region travels tightly packed.
#include "client_icd/objects/resources.h"
#include "common/wire/image_copy.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// One region: how it travels, and where its rows lie in the program's memory.
class HostRegion {
 public:
  template <typename Region>
  HostRegion(const Image& image, VkHostImageCopyFlags flags, VkImageLayout layout,
             const Region& region)
      : copy{flags,
             image.handle<VkImage>(),
             layout,
             region.imageSubresource,
             region.imageOffset,
             region.imageExtent},
        rows_(image.format, copy.subresource.aspectMask, copy.extent,
              layer_count(copy.subresource, image.layers), region.memoryRowLength,
              region.memoryImageHeight) {
    size = rows_.packed_bytes();
    packed = size == rows_.spanned_bytes();
    if (flags & VK_HOST_IMAGE_COPY_MEMCPY) {
      const auto query = [&](const VkImageSubresource2* which, VkSubresourceLayout2* out) {
        remote::vkGetImageSubresourceLayout2(image.device->handle<VkDevice>(), copy.image, which,
                                             out);
      };
      size =
          opaque_copy_bytes(copy.subresource, layer_count(copy.subresource, image.layers), query);
      packed = true;
    }
  }

  // Calls `visit` with each row's offset in the packed data and in the program's, and its size.
  template <typename Visit>
  void for_each_row(Visit visit) const {
    for (uint64_t row = 0; row < rows_.row_count(); ++row) {
      visit(row * rows_.row_bytes(), rows_.offset_of_row(row), rows_.row_bytes());
    }
  }

  VkrHostCopy copy;
  size_t size;
  bool packed;

 private:
  CopyLayout rows_;
};

// The image may itself lie in mapped memory.
void upload(const Image& image) {
  for (const MemoryExtent& extent : image.extents) image.device->mirrors.upload(extent);
}

void download(const Image& image) {
  for (const MemoryExtent& extent : image.extents) image.device->mirrors.download(extent);
}

}  // namespace

namespace entry {

VkResult vkCopyMemoryToImage(VkDevice device,
                             const VkCopyMemoryToImageInfo* pCopyMemoryToImageInfo) {
  const VkCopyMemoryToImageInfo& info = *pCopyMemoryToImageInfo;
  const auto& image = as<Image>(info.dstImage, as<Device>(device));
  upload(image);
  for (const VkMemoryToImageCopy& given : std::span(info.pRegions, info.regionCount)) {
    const HostRegion region(image, info.flags, info.dstImageLayout, given);
    const auto* source = static_cast<const uint8_t*>(given.pHostPointer);
    std::vector<uint8_t> gathered(region.packed ? 0 : region.size);
    if (!region.packed) {
      region.for_each_row([&](size_t to, size_t from, size_t size) {
        std::memcpy(gathered.data() + to, source + from, size);
      });
    }
    const VkResult result = remote::vkrCopyMemoryToImage(device, &region.copy, region.size,
                                                         region.packed ? source : gathered.data());
    if (result != VK_SUCCESS) return result;
  }
  download(image);
  return VK_SUCCESS;
}

VkResult vkCopyImageToMemory(VkDevice device,
                             const VkCopyImageToMemoryInfo* pCopyImageToMemoryInfo) {
  const VkCopyImageToMemoryInfo& info = *pCopyImageToMemoryInfo;
  const auto& image = as<Image>(info.srcImage, as<Device>(device));
  upload(image);
  for (const VkImageToMemoryCopy& given : std::span(info.pRegions, info.regionCount)) {
    const HostRegion region(image, info.flags, info.srcImageLayout, given);
    auto* target = static_cast<uint8_t*>(given.pHostPointer);
    std::vector<uint8_t> received(region.packed ? 0 : region.size);
    const VkResult result = remote::vkrCopyImageToMemory(device, &region.copy, region.size,
                                                         region.packed ? target : received.data());
    if (result != VK_SUCCESS) return result;
    if (region.packed) continue;
    region.for_each_row([&](size_t from, size_t to, size_t size) {
      std::memcpy(target + to, received.data() + from, size);
    });
  }
  return VK_SUCCESS;
}

VkResult vkCopyImageToImage(VkDevice device, const VkCopyImageToImageInfo* pCopyImageToImageInfo) {
  const auto& target = as<Image>(pCopyImageToImageInfo->dstImage, as<Device>(device));
  upload(as<Image>(pCopyImageToImageInfo->srcImage, target));
  upload(target);
  const VkResult result = remote::vkCopyImageToImage(device, pCopyImageToImageInfo);
  download(target);
  return result;
}

VkResult vkTransitionImageLayout(VkDevice device, uint32_t transitionCount,
                                 const VkHostImageLayoutTransitionInfo* pTransitions) {
  const std::span transitions(pTransitions, transitionCount);
  for (const auto& transition : transitions) upload(as<Image>(transition.image));
  const VkResult result = remote::vkTransitionImageLayout(device, transitionCount, pTransitions);
  for (const auto& transition : transitions) download(as<Image>(transition.image));
  return result;
}

}  // namespace entry
}  // namespace vkr::client
