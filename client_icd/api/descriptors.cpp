#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/resources.h"
#include "generated/client_calls.h"

namespace vkr::client {

namespace entry {

void vkUpdateDescriptorSets(VkDevice device, uint32_t descriptorWriteCount,
                            const VkWriteDescriptorSet* pDescriptorWrites,
                            uint32_t descriptorCopyCount,
                            const VkCopyDescriptorSet* pDescriptorCopies) {
  auto& self = as<Device>(device);
  if (self.session->lost()) return;
  for (const VkWriteDescriptorSet& write : std::span(pDescriptorWrites, descriptorWriteCount)) {
    if (is_writable_buffer(write.descriptorType)) note_write(self, write);
  }
  for (const auto& copy : std::span(pDescriptorCopies, descriptorCopyCount)) note_copy(self, copy);
  remote::vkUpdateDescriptorSets(device, descriptorWriteCount, pDescriptorWrites,
                                 descriptorCopyCount, pDescriptorCopies);
}

void vkGetDescriptorEXT(VkDevice device, const VkDescriptorGetInfoEXT* pDescriptorInfo,
                        size_t dataSize, void* pDescriptor) {
  auto& self = as<Device>(device);
  // The two storage members of the union have one type.
  const VkDescriptorAddressInfoEXT* stored = pDescriptorInfo->data.pStorageBuffer;
  if (is_writable_buffer(pDescriptorInfo->type) && stored) {
    for (const MemoryExtent& extent :
         self.implicit_writes.add_stored(stored->address, stored->range)) {
      self.mirrors.extend_pending(extent);
    }
  }
  const VkDescriptorImageInfo* image = image_of(*pDescriptorInfo);
  if (image && image->imageView && !pDescriptorInfo->pNext) {
    const VkDescriptorType type = pDescriptorInfo->type;
    const VkSampler sampler = has_sampler(type) ? image->sampler : VK_NULL_HANDLE;
    if (sampler) as<Sampler>(sampler, self);
    if (const auto& shape = as<ImageView>(image->imageView, self).shape)
      self.descriptor_prefetcher.note_use(*shape, {type, sampler, image->imageLayout, dataSize});
  }
  remote::vkGetDescriptorEXT(device, pDescriptorInfo, dataSize, pDescriptor);
}

VkResult vkCreateImageView(VkDevice device, const VkImageViewCreateInfo* pCreateInfo,
                           const VkAllocationCallbacks* pAllocator, VkImageView* pView) {
  const VkResult result = remote::vkCreateImageView(device, pCreateInfo, pAllocator, pView);
  auto& self = as<Device>(device);
  if (result != VK_SUCCESS || !self.prefetches_descriptors) return result;
  if (const auto& shape = as<ImageView>(*pView).shape)
    self.descriptor_prefetcher.prefetch(device, *pView, *shape);
  return result;
}

void vkDestroySampler(VkDevice device, VkSampler sampler, const VkAllocationCallbacks* pAllocator) {
  auto& self = as<Device>(device);
  if (sampler && self.prefetches_descriptors && !self.session->forked())
    self.descriptor_prefetcher.forget(sampler);
  remote::vkDestroySampler(device, sampler, pAllocator);
}

}  // namespace entry

}  // namespace vkr::client
