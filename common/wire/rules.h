// Small rules of the specification, which the policy file and both sides use by name.
#pragma once

#include <span>

#include "common/wire/chain.h"

namespace vkr {

constexpr bool has_sampler(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_SAMPLER || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
}

constexpr bool has_image(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER ||
         type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE || type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE ||
         type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT;
}

constexpr bool is_storage_buffer(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
}

constexpr bool has_buffer(VkDescriptorType type) {
  return is_storage_buffer(type) || type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER ||
         type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC;
}

constexpr bool has_buffer_view(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
}

// The CPU can map such memory, but reads it hundreds of times slower than any other.
constexpr bool is_uncached(VkMemoryPropertyFlags flags) {
  return (flags & (VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_CACHED_BIT)) ==
         VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
}

constexpr VkImageLayout layout_on_server(VkImageLayout layout) {
  return layout == VK_IMAGE_LAYOUT_PRESENT_SRC_KHR ? VK_IMAGE_LAYOUT_GENERAL : layout;
}

// The bit is the same for memory, semaphores and fences.
template <typename HandleTypes>
constexpr HandleTypes only_opaque_descriptors(HandleTypes types) {
  return static_cast<HandleTypes>(types & VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT);
}

template <typename PipelineInfo>
VkPipelineCreateFlags2 pipeline_flags(const PipelineInfo& info) {
  const auto* wide = find_in_chain<VkPipelineCreateFlags2CreateInfo>(info.pNext);
  return wide ? wide->flags : info.flags;
}

template <typename PipelineInfo>
bool is_derivative(const PipelineInfo& info) {
  return (pipeline_flags(info) & VK_PIPELINE_CREATE_DERIVATIVE_BIT) != 0;
}

template <typename PipelineInfo>
bool may_decline_to_compile(const PipelineInfo* infos, uint32_t count) {
  for (const PipelineInfo& info : std::span(infos, count)) {
    if (pipeline_flags(info) & VK_PIPELINE_CREATE_FAIL_ON_PIPELINE_COMPILE_REQUIRED_BIT)
      return true;
  }
  return false;
}

// The driver may find binary code incompatible.
bool has_binary_code(const VkShaderCreateInfoEXT* infos, uint32_t count);

// Every device takes a resource of 1 GiB. Beyond that, creation may run out of device memory.
bool may_be_too_large(const VkBufferCreateInfo& info);
bool may_be_too_large(const VkImageCreateInfo& info);

// How many numbers one query's result has, apart from its availability.
uint32_t values_per_query(const VkQueryPoolCreateInfo& info);

}  // namespace vkr
