#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/resources.h"
#include "common/wire/rules.h"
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
    if (const auto& recipe = as<ImageView>(image->imageView, self).recipe)
      self.descriptor_prefetcher.note_use(recipe->shape,
                                          {type, sampler, image->imageLayout, dataSize});
  }
  remote::vkGetDescriptorEXT(device, pDescriptorInfo, dataSize, pDescriptor);
}

VkResult vkCreateImageView(VkDevice device, const VkImageViewCreateInfo* pCreateInfo,
                           const VkAllocationCallbacks* pAllocator, VkImageView* pView) {
  auto& self = as<Device>(device);
  const auto recipe = self.session->lost() ? std::nullopt : recipe_of(self, *pCreateInfo);
  if (recipe && !pAllocator) {
    *pView = self.views.take(*recipe);
    if (*pView) return VK_SUCCESS;
  }
  const VkResult result = remote::vkCreateImageView(device, pCreateInfo, pAllocator, pView);
  if (result == VK_SUCCESS && recipe && self.session->options.descriptor_prefetch)
    self.descriptor_prefetcher.prefetch(device, *pView, recipe->shape);
  return result;
}

void vkDestroyImageView(VkDevice device, VkImageView imageView,
                        const VkAllocationCallbacks* pAllocator) {
  auto& self = as<Device>(device);
  if (self.has_descriptor_buffers && self.session->options.view_recycling &&
      !self.session->lost()) {
    const auto* view = static_cast<ImageView*>(find_object(bits_of(imageView), ImageView::kType));
    if (view && view->device == &self && view->recipe && !view->free_record)
      imageView = self.views.keep(imageView, *view->recipe);
  }
  remote::vkDestroyImageView(device, imageView, pAllocator);
}

void vkDestroySampler(VkDevice device, VkSampler sampler, const VkAllocationCallbacks* pAllocator) {
  auto& self = as<Device>(device);
  if (sampler && self.has_descriptor_buffers && !self.session->forked())
    self.descriptor_prefetcher.forget(sampler);
  remote::vkDestroySampler(device, sampler, pAllocator);
}

}  // namespace entry

}  // namespace vkr::client
