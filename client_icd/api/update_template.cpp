#include "client_icd/objects/device.h"
#include "common/wire/rules.h"
#include "generated/client_calls.h"
#include "generated/recorded_calls.h"

namespace vkr::client {
namespace {

struct UpdateTemplate : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DESCRIPTOR_UPDATE_TEMPLATE;

  explicit UpdateTemplate(const VkDescriptorUpdateTemplateCreateInfo& info)
      : entries(info.pDescriptorUpdateEntries,
                info.pDescriptorUpdateEntries + info.descriptorUpdateEntryCount) {
    if (info.templateType == VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS) {
      bind_point = info.pipelineBindPoint;
    }
  }

  std::vector<VkDescriptorUpdateTemplateEntry> entries;
  VkPipelineBindPoint bind_point = VK_PIPELINE_BIND_POINT_GRAPHICS;
};

// The descriptor writes that a template makes of its data.
class Expansion {
 public:
  Expansion(const UpdateTemplate& from, VkDescriptorSet set, const void* data) {
    writes.reserve(from.entries.size());
    for (const VkDescriptorUpdateTemplateEntry& entry : from.entries) {
      if (entry.descriptorCount == 0) continue;
      VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                 nullptr,
                                 set,
                                 entry.dstBinding,
                                 entry.dstArrayElement,
                                 entry.descriptorCount,
                                 entry.descriptorType};
      point_at_data(write, static_cast<const uint8_t*>(data) + entry.offset, entry.stride);
      writes.push_back(write);
    }
  }

  uint32_t count() const { return static_cast<uint32_t>(writes.size()); }

  std::vector<VkWriteDescriptorSet> writes;

 private:
  template <typename T>
  const T* keep(const T& value) {
    return new (arena_.allocate(1, sizeof(T))) T(value);
  }

  template <typename T>
  const T* gather(const uint8_t* data, size_t stride, uint32_t count) {
    const bool aligned = reinterpret_cast<uintptr_t>(data) % alignof(T) == 0;
    if (aligned && (count == 1 || stride == sizeof(T))) return reinterpret_cast<const T*>(data);
    auto* items = static_cast<T*>(arena_.allocate(count, sizeof(T)));
    for (uint32_t i = 0; i < count; ++i) std::memcpy(items + i, data + i * stride, sizeof(T));
    return items;
  }

  void point_at_data(VkWriteDescriptorSet& write, const uint8_t* data, size_t stride) {
    const uint32_t count = write.descriptorCount;
    const VkDescriptorType type = write.descriptorType;
    if (has_sampler(type) || has_image(type)) {
      write.pImageInfo = gather<VkDescriptorImageInfo>(data, stride, count);
    } else if (has_buffer(type)) {
      write.pBufferInfo = gather<VkDescriptorBufferInfo>(data, stride, count);
    } else if (has_buffer_view(type)) {
      write.pTexelBufferView = gather<VkBufferView>(data, stride, count);
    } else if (type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
      write.pNext = keep(VkWriteDescriptorSetInlineUniformBlock{
          VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK, nullptr, count, data});
    } else if (type == VK_DESCRIPTOR_TYPE_ACCELERATION_STRUCTURE_KHR) {
      write.pNext = keep(VkWriteDescriptorSetAccelerationStructureKHR{
          VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_ACCELERATION_STRUCTURE_KHR, nullptr, count,
          gather<VkAccelerationStructureKHR>(data, stride, count)});
    }
  }

  Arena arena_;
};

}  // namespace

namespace entry {

VkResult vkCreateDescriptorUpdateTemplate(VkDevice device,
                                          const VkDescriptorUpdateTemplateCreateInfo* pCreateInfo,
                                          const VkAllocationCallbacks* pAllocator,
                                          VkDescriptorUpdateTemplate* pDescriptorUpdateTemplate) {
  return create_local<UpdateTemplate>(as<Device>(device), pAllocator, pDescriptorUpdateTemplate,
                                      *pCreateInfo);
}

void vkDestroyDescriptorUpdateTemplate(VkDevice device,
                                       VkDescriptorUpdateTemplate descriptorUpdateTemplate,
                                       const VkAllocationCallbacks* /*pAllocator*/) {
  take_for_destroy(as<Device>(device), descriptorUpdateTemplate, UpdateTemplate::kType);
}

void vkUpdateDescriptorSetWithTemplate(VkDevice device, VkDescriptorSet descriptorSet,
                                       VkDescriptorUpdateTemplate descriptorUpdateTemplate,
                                       const void* pData) {
  const Expansion expansion(as<UpdateTemplate>(descriptorUpdateTemplate, as<Device>(device)),
                            descriptorSet, pData);
  entry::vkUpdateDescriptorSets(device, expansion.count(), expansion.writes.data(), 0, nullptr);
}

void vkCmdPushDescriptorSetWithTemplate(VkCommandBuffer commandBuffer,
                                        VkDescriptorUpdateTemplate descriptorUpdateTemplate,
                                        VkPipelineLayout layout, uint32_t set, const void* pData) {
  const auto& from = as<UpdateTemplate>(descriptorUpdateTemplate, object_of(commandBuffer));
  const Expansion expansion(from, VK_NULL_HANDLE, pData);
  if (expansion.count() == 0) return;
  remote::vkCmdPushDescriptorSet(commandBuffer, from.bind_point, layout, set, expansion.count(),
                                 expansion.writes.data());
}

void vkCmdPushDescriptorSetWithTemplate2(
    VkCommandBuffer commandBuffer,
    const VkPushDescriptorSetWithTemplateInfo* pPushDescriptorSetWithTemplateInfo) {
  const VkPushDescriptorSetWithTemplateInfo& info = *pPushDescriptorSetWithTemplateInfo;
  entry::vkCmdPushDescriptorSetWithTemplate(commandBuffer, info.descriptorUpdateTemplate,
                                            info.layout, info.set, info.pData);
}

}  // namespace entry
}  // namespace vkr::client
