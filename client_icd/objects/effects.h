#pragma once

#include "client_icd/memory/mirror.h"
#include "generated/private_structs.h"

namespace vkr::client {

// What running a command buffer does that the host could see. The policy's `effects` table says
// which command calls what.
class CommandEffects {
 public:
  void write_buffer(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size);
  void write_buffers(uint32_t count, const VkBuffer* buffers, const VkDeviceSize* offsets);
  void write_image(VkImage image);
  void write_by_address() { by_address = true; }

  template <typename Region>
  void copy_buffer(VkBuffer target, const Region* regions, uint32_t count) {
    for (const Region& region : std::span(regions, count)) {
      write_buffer(target, region.dstOffset, region.size);
    }
  }
  void copy_buffer(const VkCopyBufferInfo2& info) {
    copy_buffer(info.dstBuffer, info.pRegions, info.regionCount);
  }

  template <typename Region>
  void copy_image_to_buffer(VkImage source, VkBuffer target, const Region* regions,
                            uint32_t count) {
    for (const Region& r : std::span(regions, count)) {
      write_texels(source, target,
                   {r.bufferOffset, r.bufferRowLength, r.bufferImageHeight, r.imageSubresource,
                    r.imageOffset, r.imageExtent});
    }
  }
  void copy_image_to_buffer(const VkCopyImageToBufferInfo2& info) {
    copy_image_to_buffer(info.srcImage, info.dstBuffer, info.pRegions, info.regionCount);
  }

  void run_shaders() { shaders = true; }
  void bind_sets(uint32_t count, const VkDescriptorSet* handles);
  void bind_sets(const VkBindDescriptorSetsInfo& info) {
    bind_sets(info.descriptorSetCount, info.pDescriptorSets);
  }
  void push_descriptors(uint32_t count, const VkWriteDescriptorSet* descriptor_writes);
  void push_descriptors(const VkPushDescriptorSetInfo& info) {
    push_descriptors(info.descriptorWriteCount, info.pDescriptorWrites);
  }

  void change_queries(VkQueryPool pool, uint32_t first, uint32_t count);
  void change_event(VkEvent event);
  void wait_for_events(uint32_t count, const VkEvent* handles);
  void execute(uint32_t count, const VkCommandBuffer* secondaries);

  void add(const CommandEffects& other);
  void remove_repeats();
  void clear();

  std::vector<MemoryExtent> writes;
  // A set's content is only settled when the command buffer is submitted.
  std::vector<Id> sets;
  std::vector<VkrQueryRange> queries;
  std::vector<VkEvent> events;
  bool shaders = false;
  bool by_address = false;
  bool waits_for_events = false;

 private:
  void write_texels(VkImage source, VkBuffer target, const VkBufferImageCopy& region);
};

}  // namespace vkr::client
