#pragma once

#include "client_icd/memory/mirror.h"
#include "client_icd/objects/bound_state.h"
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
  void copy_buffer(VkBuffer source, VkBuffer target, const Region* regions, uint32_t count) {
    for (const Region& region : std::span(regions, count)) {
      copy_range(source, target, {region.srcOffset, region.dstOffset, region.size});
    }
  }
  void copy_buffer(const VkCopyBufferInfo2& info) {
    copy_buffer(info.srcBuffer, info.dstBuffer, info.pRegions, info.regionCount);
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

  // For a command that binds shaders.
  BoundState& run_shaders() {
    shaders = true;
    return bound;
  }

  void execute_generated() {
    write_by_address();
    bound.bind_anything();
  }

  // Comes after each command that the registry calls an action.
  void act() {
    if (bound.changed()) bound.collect(sets, writes);
  }

  void change_queries(VkQueryPool pool, uint32_t first, uint32_t count);
  void change_event(VkEvent event);
  void wait_for_events(uint32_t count, const VkEvent* handles);
  void execute(uint32_t count, const VkCommandBuffer* secondaries);

  void add(const CommandEffects& other);
  void remove_repeats();
  void clear();

  std::vector<MemoryExtent> writes;
  // Copies from host-visible memory to mirrors that are for uploads, in order. Their targets are
  // not among the writes above.
  struct Upload {
    MemoryExtent source;
    MemoryExtent target;
  };
  std::vector<Upload> uploads;
  // A set's content is only settled when the command buffer is submitted.
  std::vector<SetUse> sets;
  std::vector<VkrQueryRange> queries;
  std::vector<VkEvent> events;
  BoundState bound;
  bool shaders = false;
  bool by_address = false;
  bool waits_for_events = false;

 private:
  void copy_range(VkBuffer source, VkBuffer target, const VkBufferCopy& region);
  void write_texels(VkImage source, VkBuffer target, const VkBufferImageCopy& region);
};

}  // namespace vkr::client
