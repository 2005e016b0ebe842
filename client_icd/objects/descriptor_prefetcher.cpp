#include "client_icd/objects/descriptor_prefetcher.h"

#include <algorithm>

#include "generated/client_calls.h"

namespace vkr::client {

// The union's members for images have one type.
const VkDescriptorImageInfo* image_of(const VkDescriptorGetInfoEXT& info) {
  const bool is_image = info.type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER ||
                        info.type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE ||
                        info.type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
  return is_image ? info.data.pSampledImage : nullptr;
}

void DescriptorPrefetcher::note_use(const ViewShape& shape, const Kind& kind) {
  constexpr size_t kMostShapes = 1024, kMostKinds = 4;
  const std::lock_guard lock(mutex_);
  if (kinds_.size() == kMostShapes) kinds_.clear();
  std::vector<Kind>& kinds = kinds_[shape];
  std::erase(kinds, kind);
  if (kinds.size() == kMostKinds) kinds.erase(kinds.begin());
  kinds.push_back(kind);
}

void DescriptorPrefetcher::prefetch(VkDevice device, VkImageView view, const ViewShape& shape) {
  const std::lock_guard lock(mutex_);
  const auto found = kinds_.find(shape);
  if (found == kinds_.end()) return;
  for (const Kind& kind : found->second) {
    const VkDescriptorImageInfo image{kind.sampler, view, kind.layout};
    const VkDescriptorGetInfoEXT info{
        VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT, nullptr, kind.type, {.pSampledImage = &image}};
    std::vector<uint8_t> unused(kind.size);
    remote::vkGetDescriptorEXT(device, &info, unused.size(), unused.data(), Mode::kPrefetch);
  }
}

void DescriptorPrefetcher::forget(VkSampler sampler) {
  const std::lock_guard lock(mutex_);
  for (auto& [shape, kinds] : kinds_) {
    std::erase_if(kinds, [&](const Kind& kind) { return kind.sampler == sampler; });
  }
}

}  // namespace vkr::client
