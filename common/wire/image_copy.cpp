#include "common/wire/image_copy.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/wire/catalogue.h"
#include "common/wire/limits.h"

namespace vkr {
namespace {

uint32_t bytes_per_block(const FormatInfo& info, VkImageAspectFlags aspect) {
  switch (aspect) {
    case VK_IMAGE_ASPECT_DEPTH_BIT:
      return info.depth_bytes;
    case VK_IMAGE_ASPECT_STENCIL_BIT:
      return 1;
    case VK_IMAGE_ASPECT_PLANE_0_BIT:
      return info.plane_bytes[0];
    case VK_IMAGE_ASPECT_PLANE_1_BIT:
      return info.plane_bytes[1];
    case VK_IMAGE_ASPECT_PLANE_2_BIT:
      return info.plane_bytes[2];
    default:
      return info.block_bytes;
  }
}

uint64_t blocks(uint64_t texels, uint32_t block) { return (texels + block - 1) / block; }

uint64_t product(uint64_t a, uint64_t b) {
  uint64_t result = 0;
  if (__builtin_mul_overflow(a, b, &result)) throw ProtocolError("the region's size overflows");
  return result;
}

}  // namespace

CopyLayout::CopyLayout(VkFormat format, VkImageAspectFlags aspect, VkExtent3D extent,
                       uint32_t layers, uint32_t row_length, uint32_t image_height) {
  const auto formats = offered_formats();
  const auto info = std::ranges::find(formats, format, &FormatInfo::format);
  if (info == formats.end()) {
    throw ProtocolError(concat("format ", static_cast<int>(format), " is not offered"));
  }
  const uint32_t block_bytes = bytes_per_block(*info, aspect);
  row_bytes_ = blocks(extent.width, info->block.width) * block_bytes;
  rows_ = blocks(extent.height, info->block.height);
  slices_ = blocks(extent.depth, info->block.depth) * layers;
  row_pitch_ = blocks(std::max(row_length, extent.width), info->block.width) * block_bytes;
  slice_pitch_ =
      product(row_pitch_, blocks(std::max(image_height, extent.height), info->block.height));
  product(slice_pitch_, slices_);
}

}  // namespace vkr
