#pragma once

#include "generated/private_structs.h"

namespace vkr {

// Where the rows of a copied region lie in linear memory.
class CopyLayout {
 public:
  // A row length or image height of 0 means tight packing. Throws ProtocolError for an unknown
  // format, or a region whose size overflows.
  CopyLayout(VkFormat format, VkImageAspectFlags aspect, VkExtent3D extent, uint32_t layers,
             uint32_t row_length = 0, uint32_t image_height = 0);

  uint64_t row_bytes() const { return row_bytes_; }
  uint64_t row_count() const { return rows_ * slices_; }
  uint64_t offset_of_row(uint64_t row) const {
    return row / rows_ * slice_pitch_ + row % rows_ * row_pitch_;
  }
  uint64_t packed_bytes() const { return row_bytes_ * row_count(); }
  uint64_t spanned_bytes() const {
    return row_count() == 0 ? 0 : offset_of_row(row_count() - 1) + row_bytes_;
  }

 private:
  uint64_t row_bytes_;
  uint64_t rows_;
  uint64_t slices_;
  uint64_t row_pitch_;
  uint64_t slice_pitch_;
};

inline uint32_t layer_count(const VkImageSubresourceLayers& layers, uint32_t image_layers) {
  return layers.layerCount == VK_REMAINING_ARRAY_LAYERS ? image_layers - layers.baseArrayLayer
                                                        : layers.layerCount;
}

// The bytes of a copy with VK_HOST_IMAGE_COPY_MEMCPY. `query` is vkGetImageSubresourceLayout2 for
// the image.
template <typename Query>
uint64_t opaque_copy_bytes(const VkImageSubresourceLayers& region, uint32_t layers, Query query) {
  VkSubresourceHostMemcpySize size{VK_STRUCTURE_TYPE_SUBRESOURCE_HOST_MEMCPY_SIZE};
  VkSubresourceLayout2 layout{VK_STRUCTURE_TYPE_SUBRESOURCE_LAYOUT_2, &size};
  const VkImageSubresource2 first{VK_STRUCTURE_TYPE_IMAGE_SUBRESOURCE_2,
                                  nullptr,
                                  {region.aspectMask, region.mipLevel, region.baseArrayLayer}};
  query(&first, &layout);
  return size.size * layers;
}

}  // namespace vkr
