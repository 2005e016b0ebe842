#include "client_icd/memory/requirements_cache.h"

#include "client_icd/objects/resources.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

void answer(const Device& device, const Requirements& known, VkMemoryRequirements2& out) {
  out.memoryRequirements = known.memory;
  out.memoryRequirements.memoryTypeBits =
      device.physical.memory_types.client_bits(known.memory.memoryTypeBits);
  if (auto* dedicated = find_in_chain<VkMemoryDedicatedRequirements>(out.pNext)) {
    dedicated->prefersDedicatedAllocation = known.prefers_dedicated;
    dedicated->requiresDedicatedAllocation = known.requires_dedicated;
  }
}

Requirements sized(Requirements known, VkDeviceSize size, bool follows_rule) {
  const VkDeviceSize alignment = known.memory.alignment;
  if (follows_rule) known.memory.size = (size + alignment - 1) / alignment * alignment;
  return known;
}

}  // namespace

namespace entry {

void vkGetBufferMemoryRequirements2(VkDevice device, const VkBufferMemoryRequirementsInfo2* pInfo,
                                    VkMemoryRequirements2* pMemoryRequirements) {
  auto& self = as<Device>(device);
  const auto& buffer = as<Buffer>(pInfo->buffer, self);
  const Requirements known = look_up(self, *buffer.cached, 0, [&](VkMemoryRequirements2* out) {
    remote::vkGetBufferMemoryRequirements2(device, pInfo, out);
  });
  answer(self, sized(known, buffer.size, buffer.follows_rule), *pMemoryRequirements);
}

void vkGetBufferMemoryRequirements(VkDevice device, VkBuffer buffer,
                                   VkMemoryRequirements* pMemoryRequirements) {
  const VkBufferMemoryRequirementsInfo2 info{VK_STRUCTURE_TYPE_BUFFER_MEMORY_REQUIREMENTS_INFO_2,
                                             nullptr, buffer};
  VkMemoryRequirements2 out{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
  entry::vkGetBufferMemoryRequirements2(device, &info, &out);
  *pMemoryRequirements = out.memoryRequirements;
}

void vkGetDeviceBufferMemoryRequirements(VkDevice device,
                                         const VkDeviceBufferMemoryRequirements* pInfo,
                                         VkMemoryRequirements2* pMemoryRequirements) {
  auto& self = as<Device>(device);
  const bool follows_rule = size_follows_rule(self, *pInfo->pCreateInfo);
  const auto cached = self.requirements.entry_for(*pInfo->pCreateInfo, follows_rule);
  const Requirements known = look_up(self, *cached, 0, [&](VkMemoryRequirements2* out) {
    remote::vkGetDeviceBufferMemoryRequirements(device, pInfo, out);
  });
  answer(self, sized(known, pInfo->pCreateInfo->size, follows_rule), *pMemoryRequirements);
}

void vkGetImageMemoryRequirements2(VkDevice device, const VkImageMemoryRequirementsInfo2* pInfo,
                                   VkMemoryRequirements2* pMemoryRequirements) {
  auto& self = as<Device>(device);
  const auto* part = find_in_chain<VkImagePlaneMemoryRequirementsInfo>(pInfo->pNext);
  const auto plane = part ? part->planeAspect : VkImageAspectFlagBits{};
  answer(self, as<Image>(pInfo->image, self).requirements(plane), *pMemoryRequirements);
}

void vkGetImageMemoryRequirements(VkDevice device, VkImage image,
                                  VkMemoryRequirements* pMemoryRequirements) {
  auto& self = as<Device>(device);
  VkMemoryRequirements2 out{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
  answer(self, as<Image>(image, self).requirements({}), out);
  *pMemoryRequirements = out.memoryRequirements;
}

void vkGetDeviceImageMemoryRequirements(VkDevice device,
                                        const VkDeviceImageMemoryRequirements* pInfo,
                                        VkMemoryRequirements2* pMemoryRequirements) {
  auto& self = as<Device>(device);
  const bool disjoint = (pInfo->pCreateInfo->flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0;
  const size_t plane = disjoint ? plane_index(pInfo->planeAspect) : 0;
  const auto cached = self.requirements.entry_for(*pInfo->pCreateInfo);
  const Requirements known = look_up(self, *cached, plane, [&](VkMemoryRequirements2* out) {
    remote::vkGetDeviceImageMemoryRequirements(device, pInfo, out);
  });
  answer(self, known, *pMemoryRequirements);
}

void vkGetGeneratedCommandsMemoryRequirementsEXT(
    VkDevice device, const VkGeneratedCommandsMemoryRequirementsInfoEXT* pInfo,
    VkMemoryRequirements2* pMemoryRequirements) {
  remote::vkGetGeneratedCommandsMemoryRequirementsEXT(device, pInfo, pMemoryRequirements);
  uint32_t& bits = pMemoryRequirements->memoryRequirements.memoryTypeBits;
  bits = as<Device>(device).physical.memory_types.client_bits(bits);
}

}  // namespace entry
}  // namespace vkr::client
