#include "client_icd/objects/descriptors.h"
#include "common/base/text.h"
#include "generated/client_calls.h"

namespace vkr::client {

namespace entry {

VkResult vkAllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo* pAllocateInfo,
                                  VkDescriptorSet* pDescriptorSets) {
  const VkDescriptorSetAllocateInfo& info = *pAllocateInfo;
  auto& pool = as<DescriptorPool>(info.descriptorPool, as<Device>(device));
  auto [left, certain] = pool.plan(info);
  if (!pool.session->connection.take_creation_credit(info.descriptorSetCount)) certain = false;
  const VkResult result =
      remote::vkAllocateDescriptorSets(device, &info, pDescriptorSets, pool.inherited_allocator,
                                       certain ? Mode::kAsync : Mode::kWait);
  if (result != VK_SUCCESS) return result;
  pool.left = std::move(left);
  for (VkDescriptorSet set : std::span(pDescriptorSets, info.descriptorSetCount)) {
    pool.sets.emplace(bits_of(set), &as<DescriptorSet>(set));
  }
  return VK_SUCCESS;
}

VkResult vkFreeDescriptorSets(VkDevice device, VkDescriptorPool descriptorPool,
                              uint32_t descriptorSetCount, const VkDescriptorSet* pDescriptorSets) {
  auto& pool = as<DescriptorPool>(descriptorPool, as<Device>(device));
  const std::span handles(pDescriptorSets, descriptorSetCount);
  for (VkDescriptorSet handle : handles) {
    if (handle && !pool.sets.contains(as<DescriptorSet>(handle).id)) {
      throw Refusal(concat("VkDescriptorSet ", hex(bits_of(handle)), " is from another pool",
                           " (VUID-vkFreeDescriptorSets-pDescriptorSets-parent)"));
    }
  }
  remote::vkFreeDescriptorSets(device, descriptorPool, descriptorSetCount, pDescriptorSets);
  for (VkDescriptorSet handle : handles) {
    if (handle) pool.take_back(as<DescriptorSet>(handle));
  }
  return VK_SUCCESS;
}

VkResult vkResetDescriptorPool(VkDevice device, VkDescriptorPool descriptorPool,
                               VkDescriptorPoolResetFlags flags) {
  auto& pool = as<DescriptorPool>(descriptorPool, as<Device>(device));
  const VkResult result = remote::vkResetDescriptorPool(device, descriptorPool, flags);
  pool.reset();
  return result;
}

}  // namespace entry
}  // namespace vkr::client
