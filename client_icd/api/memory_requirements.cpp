#include "client_icd/memory/requirements_cache.h"

#include "client_icd/core/call.h"
#include "client_icd/objects/resources.h"
#include "common/wire/codec.h"
#include "common/wire/rules.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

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

// `ask` gets the server's answer into a VkMemoryRequirements2.
template <typename Ask>
Requirements look_up(Device& device, RequirementsCache::Entry& entry, size_t plane, Ask ask) {
  if (device.session->options.answer_cache) {
    if (const auto known = device.requirements.find(entry, plane)) return *known;
  }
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

// With maintenance4, a buffer needs at most its size rounded up to its alignment, and the alignment
// depends on usage and flags alone. The client reports that bound.
bool size_follows_rule(const Device& device, const VkBufferCreateInfo& info) {
  return device.session->options.answer_cache && !may_be_too_large(info) &&
         device.physical.has_maintenance4;
}

template <typename Info>
std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for_encoded(const Info& info) {
  constexpr size_t kMostEntries = 4096;
  const Scratch key;
  key->write(kStructureType<Info>);
  put(*key, info);
  const std::string_view text = text_of(key->view());
  const std::lock_guard lock(mutex_);
  if (latest_ && latest_->first == text) return latest_->second;
  latest_ = nullptr;
  auto found = entries_.find(text);
  if (found == entries_.end()) {
    if (entries_.size() == kMostEntries) entries_.clear();
    found = entries_.emplace(text, std::make_shared<Entry>()).first;
  }
  latest_ = &*found;
  return found->second;
}

std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for(
    const VkBufferCreateInfo& info, bool size_follows_rule) {
  VkBufferCreateInfo key = info;
  if (size_follows_rule) key.size = 0;
  return entry_for_encoded(key);
}

std::shared_ptr<RequirementsCache::Entry> RequirementsCache::entry_for(
    const VkImageCreateInfo& info) {
  return entry_for_encoded(info);
}

std::optional<Requirements> RequirementsCache::find(const Entry& entry, size_t plane) {
  const std::lock_guard lock(mutex_);
  return entry.by_plane[plane];
}

void RequirementsCache::store(Entry& entry, size_t plane, const Requirements& requirements) {
  const std::lock_guard lock(mutex_);
  entry.by_plane[plane] = requirements;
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
