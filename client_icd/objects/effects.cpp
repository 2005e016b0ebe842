#include "client_icd/objects/effects.h"

#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/event.h"
#include "client_icd/objects/resources.h"
#include "common/wire/image_copy.h"

namespace vkr::client {
namespace {

template <typename T>
void append(std::vector<T>& all, const std::vector<T>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

template <typename T>
void keep_each_once(std::vector<T>& all) {
  std::sort(all.begin(), all.end());
  all.erase(std::unique(all.begin(), all.end()), all.end());
}

}  // namespace

void CommandEffects::write_buffer(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size) {
  if (const MemoryExtent& extent = as<Buffer>(buffer).extent)
    writes.push_back(extent.part(offset, size));
}

void CommandEffects::write_buffers(uint32_t count, const VkBuffer* buffers,
                                   const VkDeviceSize* offsets) {
  for (uint32_t i = 0; buffers && i < count; ++i) {
    if (buffers[i]) write_buffer(buffers[i], offsets ? offsets[i] : 0, VK_WHOLE_SIZE);
  }
}

void CommandEffects::copy_range(VkBuffer source, VkBuffer target, const VkBufferCopy& region) {
  const MemoryExtent& to = as<Buffer>(target).extent;
  if (!to) return;
  const MemoryExtent& from = as<Buffer>(source).extent;
  if (from && to.mirror->for_uploads) {
    uploads.push_back(
        {from.part(region.srcOffset, region.size), to.part(region.dstOffset, region.size)});
  } else {
    writes.push_back(to.part(region.dstOffset, region.size));
  }
}

void CommandEffects::write_image(VkImage image) { append(writes, as<Image>(image).extents); }

void CommandEffects::write_texels(VkImage source, VkBuffer target,
                                  const VkBufferImageCopy& region) {
  if (!as<Buffer>(target).extent) return;
  const auto& image = as<Image>(source);
  const CopyLayout layout(image.format, region.imageSubresource.aspectMask, region.imageExtent,
                          layer_count(region.imageSubresource, image.layers),
                          region.bufferRowLength, region.bufferImageHeight);
  write_buffer(target, region.bufferOffset, layout.spanned_bytes());
}

void CommandEffects::change_queries(VkQueryPool pool, uint32_t first, uint32_t count) {
  if (!queries.empty() && queries.back().pool == pool) {
    VkrQueryRange& last = queries.back();
    if (first >= last.first && first <= last.first + last.count) {
      last.count = std::max(last.count, first - last.first + count);
      return;
    }
  }
  queries.push_back({pool, first, count});
}

void CommandEffects::change_event(VkEvent event) {
  if (as<Event>(event).state) events.push_back(event);
}

void CommandEffects::wait_for_events(uint32_t count, const VkEvent* handles) {
  for (VkEvent event : std::span(handles, count)) {
    if (as<Event>(event).state) waits_for_events = true;
  }
}

void CommandEffects::execute(uint32_t count, const VkCommandBuffer* secondaries) {
  for (VkCommandBuffer handle : std::span(secondaries, count)) {
    const CommandEffects& other = as<CommandBuffer>(handle).effects;
    if (&other != this) add(other);
  }
}

void CommandEffects::add(const CommandEffects& other) {
  append(writes, other.writes);
  append(uploads, other.uploads);
  append(sets, other.sets);
  append(queries, other.queries);
  append(events, other.events);
  shaders = shaders || other.shaders;
  by_address = by_address || other.by_address;
  waits_for_events = waits_for_events || other.waits_for_events;
}

void CommandEffects::remove_repeats() {
  coalesce(writes);
  keep_each_once(sets);
  keep_each_once(events);
}

void CommandEffects::clear() {
  writes.clear();
  uploads.clear();
  sets.clear();
  bound.clear();
  queries.clear();
  events.clear();
  shaders = by_address = waits_for_events = false;
}

}  // namespace vkr::client
