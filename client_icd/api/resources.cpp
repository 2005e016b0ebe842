#include "client_icd/objects/resources.h"

#include "client_icd/objects/memory.h"
#include "client_icd/wsi/hooks.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

void note_addressed(Buffer& buffer, VkDeviceAddress address) {
  buffer.in_reach = true;
  Device& device = *buffer.device;
  if (device.reach.add_addressed(buffer.id, buffer.extent, address) &&
      device.reach.shaders_use_addresses) {
    device.mappings.extend_pending(buffer.extent);
  }
}

void note_binding(Device& device, VkBuffer handle, VkDeviceMemory memory, VkDeviceSize offset) {
  auto& buffer = as<Buffer>(handle, device);
  buffer.extent = as<Memory>(memory, device).extent(offset, buffer.size);
  // Builds write an acceleration structure without anybody asking for its buffer's address.
  if (buffer.extent && (buffer.usage & VK_BUFFER_USAGE_ACCELERATION_STRUCTURE_STORAGE_BIT_KHR)) {
    note_addressed(buffer, 0);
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
  const Extent extent = allocation.extent(offset, image.requirements(plane).memory.size);
  image.extents.push_back(extent);
  if (!image.written_by_transfers_only) image.watch_always(extent);
}

}  // namespace

Resource::~Resource() {
  if (in_reach && !session->forked()) device->reach.remove(id);
}

void Resource::watch_always(const Extent& extent) {
  in_reach = true;
  device->reach.add_always(id, extent);
}

Buffer::Buffer(Object& parent, const VkBufferCreateInfo& info)
    : size(info.size), follows_rule(size_follows_rule(*parent.device, info)) {
  const auto* wide = find_in_chain<VkBufferUsageFlags2CreateInfo>(info.pNext);
  usage = wide ? wide->usage : info.usage;
  cached = parent.device->requirements.entry_for(info, follows_rule);
}

Image::Image(Object& parent, const VkImageCreateInfo& info)
    : format(info.format), layers(info.arrayLayers) {
  constexpr VkImageUsageFlags kHarmless =
      VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
      VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_HOST_TRANSFER_BIT;
  written_by_transfers_only = info.tiling == VK_IMAGE_TILING_LINEAR &&
                              (info.usage & ~kHarmless) == 0 &&
                              !find_in_chain<VkImageStencilUsageCreateInfo>(info.pNext);
  cached = parent.device->requirements.entry_for(info);
}

namespace entry {

VkResult vkBindBufferMemory(VkDevice device, VkBuffer buffer, VkDeviceMemory memory,
                            VkDeviceSize memoryOffset) {
  const VkResult result = remote::vkBindBufferMemory(device, buffer, memory, memoryOffset);
  note_binding(as<Device>(device), buffer, memory, memoryOffset);
  return result;
}

VkResult vkBindBufferMemory2(VkDevice device, uint32_t bindInfoCount,
                             const VkBindBufferMemoryInfo* pBindInfos) {
  const VkResult result = remote::vkBindBufferMemory2(device, bindInfoCount, pBindInfos);
  if (result != VK_SUCCESS) return result;
  for (const VkBindBufferMemoryInfo& info : std::span(pBindInfos, bindInfoCount)) {
    note_binding(as<Device>(device), info.buffer, info.memory, info.memoryOffset);
  }
  return result;
}

VkResult vkBindImageMemory(VkDevice device, VkImage image, VkDeviceMemory memory,
                           VkDeviceSize memoryOffset) {
  note_binding(as<Device>(device), image, memory, memoryOffset, {});
  return remote::vkBindImageMemory(device, image, memory, memoryOffset);
}

VkResult vkBindImageMemory2(VkDevice device, uint32_t bindInfoCount,
                            const VkBindImageMemoryInfo* pBindInfos) {
  std::vector infos(pBindInfos, pBindInfos + bindInfoCount);
  for (VkBindImageMemoryInfo& info : infos) {
    info = with_swapchain_memory(as<Device>(device), info);
    const auto* part = find_in_chain<VkBindImagePlaneMemoryInfo>(info.pNext);
    note_binding(as<Device>(device), info.image, info.memory, info.memoryOffset,
                 part ? part->planeAspect : VkImageAspectFlagBits{});
  }
  return remote::vkBindImageMemory2(device, bindInfoCount, infos.data());
}

VkDeviceAddress vkGetBufferDeviceAddress(VkDevice device, const VkBufferDeviceAddressInfo* pInfo) {
  auto& buffer = as<Buffer>(pInfo->buffer, as<Device>(device));
  if (buffer.address == 0) {
    const VkDeviceAddress address = remote::vkGetBufferDeviceAddress(device, pInfo);
    if (buffer.extent) note_addressed(buffer, address);
    buffer.address = address;
  }
  return buffer.address;
}

}  // namespace entry
}  // namespace vkr::client
