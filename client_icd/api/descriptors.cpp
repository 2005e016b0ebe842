#include "client_icd/objects/descriptors.h"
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
  remote::vkGetDescriptorEXT(device, pDescriptorInfo, dataSize, pDescriptor);
}

}  // namespace entry

}  // namespace vkr::client
