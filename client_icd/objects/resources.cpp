#include "client_icd/objects/resources.h"

#include "client_icd/objects/memory.h"
#include "common/wire/rules.h"
#include "generated/client_calls.h"

namespace vkr::client {

size_t plane_index(VkImageAspectFlags aspect) {
  switch (aspect) {
    case VK_IMAGE_ASPECT_PLANE_0_BIT:
      return 1;
    case VK_IMAGE_ASPECT_PLANE_1_BIT:
      return 2;
    case VK_IMAGE_ASPECT_PLANE_2_BIT:
      return 3;
    default:
      return 0;
  }
}

Requirements ask_for_requirements(Device& device, RequirementsCache::Entry& entry, size_t plane,
                                  const std::function<void(VkMemoryRequirements2*)>& ask) {
  VkMemoryDedicatedRequirements dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_REQUIREMENTS};
  VkMemoryRequirements2 answer{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2, &dedicated};
  try {
    ask(&answer);
  } catch (const SessionLost&) {
    return {{1, 1, ~0U}};  // These calls cannot fail, so the program gets something it can use.
  }
  if (answer.memoryRequirements.alignment == 0) answer.memoryRequirements.alignment = 1;
  const Requirements requirements{answer.memoryRequirements, dedicated.prefersDedicatedAllocation,
                                  dedicated.requiresDedicatedAllocation};
  device.requirements.store(entry, plane, requirements);
  return requirements;
}

// With maintenance4, a buffer needs at most its size rounded up to its alignment, and the alignment
// depends on usage and flags alone. The client reports that bound.
bool size_follows_rule(const Device& device, const VkBufferCreateInfo& info) {
  return device.session->options.answer_cache && !may_be_too_large(info) &&
         device.physical.has_maintenance4;
}

Resource::~Resource() {
  if (written_implicitly && !session->forked()) device->implicit_writes.remove(id);
}

void Resource::watch_always(const MemoryExtent& extent) {
  written_implicitly = true;
  device->implicit_writes.add_always(id, extent);
  if (device->has_gated_work()) device->mirrors.extend_pending(extent);
}

Buffer::Buffer(Object& parent, const VkBufferCreateInfo& info)
    : size(info.size), follows_rule(size_follows_rule(*parent.device, info)) {
  const auto* wide = find_in_chain<VkBufferUsageFlags2CreateInfo>(info.pNext);
  usage = wide ? wide->usage : info.usage;
  cached = parent.device->requirements.entry_for(info, follows_rule);
}

void Buffer::note_addressed(VkDeviceAddress at) {
  written_implicitly = true;
  if (device->implicit_writes.add_addressed(id, extent, at) &&
      (device->implicit_writes.shaders_use_addresses || device->has_gated_work())) {
    device->mirrors.extend_pending(extent);
  }
}

Image::Image(Object& parent, const VkImageCreateInfo& info)
    : format(info.format),
      layers(info.arrayLayers),
      traits{info.flags, info.usage, static_cast<uint32_t>(info.tiling),
             static_cast<uint32_t>(info.samples)},
      has_stencil_usage(find_in_chain<VkImageStencilUsageCreateInfo>(info.pNext) != nullptr),
      texels(uint64_t{info.extent.width} * info.extent.height * info.extent.depth * layers) {
  constexpr VkImageUsageFlags kHarmless =
      VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
      VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
  written_by_transfers_only =
      info.tiling == VK_IMAGE_TILING_LINEAR && (info.usage & ~kHarmless) == 0 && !has_stencil_usage;
  cached = parent.device->requirements.entry_for(info);
}

std::optional<ViewRecipe> recipe_of(const Device& device, const VkImageViewCreateInfo& info) {
  if (!device.has_descriptor_buffers || info.flags != 0) return std::nullopt;
  const auto* narrowed = find_in_chain<VkImageViewUsageCreateInfo>(info.pNext);
  if (info.pNext != narrowed || (narrowed && narrowed->pNext)) return std::nullopt;
  const auto& image = as<Image>(info.image, device);
  if (image.has_stencil_usage) return std::nullopt;
  const auto [flags, usage, tiling, samples] = image.traits;
  const auto word = [](auto value) { return static_cast<uint32_t>(value); };
  const auto [r, g, b, a] = info.components;
  const auto [aspects, level, levels, layer, layers] = info.subresourceRange;
  return ViewRecipe{
      image.id,
      {flags, usage, tiling, samples, word(image.format), narrowed ? narrowed->usage : usage,
       word(info.viewType), word(info.format), aspects},
      {word(r), word(g), word(b), word(a), level, levels, layer, layers}};
}

Requirements Image::requirements(VkImageAspectFlagBits plane) const {
  const VkImagePlaneMemoryRequirementsInfo part{
      VK_STRUCTURE_TYPE_IMAGE_PLANE_MEMORY_REQUIREMENTS_INFO, nullptr, plane};
  const VkImageMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_REQUIREMENTS_INFO_2,
                                            plane != 0 ? &part : nullptr, handle<VkImage>()};
  return look_up(*device, *cached, plane_index(plane), [&](VkMemoryRequirements2* out) {
    remote::vkGetImageMemoryRequirements2(device->handle<VkDevice>(), &info, out);
  });
}

void note_binding(Device& device, VkBuffer handle, VkDeviceMemory memory, VkDeviceSize offset) {
  auto& buffer = as<Buffer>(handle, device);
  buffer.extent = as<Memory>(memory, device).extent(offset, buffer.size);
  // Builds write an acceleration structure without anybody asking for its buffer's address.
  if (buffer.extent && (buffer.usage & VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR)) {
    buffer.note_addressed(0);
  }
  if ((buffer.usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT) && device.has_buffer_addresses) {
    const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                         handle};
    remote::vkGetBufferDeviceAddress(device.handle<VkDevice>(), &info, Mode::kPrefetch);
  }
}

void note_binding(Device& device, VkImage handle, VkDeviceMemory memory, VkDeviceSize offset,
                  VkImageAspectFlagBits plane) {
  auto& image = as<Image>(handle, device);
  const auto& allocation = as<Memory>(memory, device);
  if (!allocation.mirror) return;
  const MemoryExtent extent = allocation.extent(offset, image.requirements(plane).memory.size);
  image.extents.push_back(extent);
  if (!image.written_by_transfers_only) image.watch_always(extent);
}

}  // namespace vkr::client
