// An allocation that the pool certainly has room for does not wait. Any other one asks the driver,
// which may well find room, so programs get the same answers as on the local GPU.
#include "client_icd/objects/descriptors.h"
#include "common/base/text.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

constexpr int64_t kSets = -1;
constexpr int64_t kInlineBlocks = -2;
// No pool has any of this, so what needs some is always the driver's to decide.
constexpr int64_t kUncertain = -3;

void add(DescriptorCounts& counts, int64_t kind, int64_t amount) {
  const auto found = std::ranges::find(counts, kind, &DescriptorCounts::value_type::first);
  if (found == counts.end()) {
    counts.emplace_back(kind, amount);
  } else {
    found->second += amount;
  }
}

void add(DescriptorCounts& counts, const DescriptorCounts& more, int64_t sign) {
  for (const auto& [kind, amount] : more) add(counts, kind, sign * amount);
}

DescriptorCounts needs_of(const Bindings& bindings, uint32_t variable_count) {
  DescriptorCounts needs{{kSets, 1}};
  for (const Bindings::Binding& binding : bindings.all) {
    const uint32_t count = binding.variable_count ? variable_count : binding.count;
    if (count == 0) continue;
    add(needs, binding.type, count);
    if (binding.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) add(needs, kInlineBlocks, 1);
    // Mutable descriptors match by type list, and a YCbCr sampler may take several descriptors.
    if (binding.type == VK_DESCRIPTOR_TYPE_MUTABLE_EXT || binding.ycbcr) {
      add(needs, kUncertain, 1);
    }
  }
  return needs;
}

uint32_t variable_count_of(const VkDescriptorSetAllocateInfo& info, uint32_t index) {
  const auto* counts =
      find_in_chain<VkDescriptorSetVariableDescriptorCountAllocateInfo>(info.pNext);
  return counts && index < counts->descriptorSetCount ? counts->pDescriptorCounts[index] : 0;
}

}  // namespace

DescriptorPool::DescriptorPool(Object& /*parent*/, const VkDescriptorPoolCreateInfo& info) {
  add(capacity, kSets, info.maxSets);
  for (const VkDescriptorPoolSize& size : std::span(info.pPoolSizes, info.poolSizeCount)) {
    add(capacity, size.type, size.descriptorCount);
  }
  if (const auto* blocks =
          find_in_chain<VkDescriptorPoolInlineUniformBlockCreateInfo>(info.pNext)) {
    add(capacity, kInlineBlocks, blocks->maxInlineUniformBlockBindings);
  }
  left = capacity;
}

DescriptorSet::DescriptorSet(Object& parent, const VkDescriptorSetAllocateInfo& info,
                             uint32_t index)
    : bindings(as<DescriptorSetLayout>(info.pSetLayouts[index], parent).bindings),
      variable_count(variable_count_of(info, index)) {
  in_pool = true;
}

namespace entry {

VkResult vkAllocateDescriptorSets(VkDevice device, const VkDescriptorSetAllocateInfo* pAllocateInfo,
                                  VkDescriptorSet* pDescriptorSets) {
  const VkDescriptorSetAllocateInfo& info = *pAllocateInfo;
  auto& pool = as<DescriptorPool>(info.descriptorPool, as<Device>(device));
  DescriptorCounts left = pool.left;
  for (uint32_t i = 0; i < info.descriptorSetCount; ++i) {
    const auto& layout = as<DescriptorSetLayout>(info.pSetLayouts[i], pool);
    const DescriptorCounts needs = needs_of(*layout.bindings, variable_count_of(info, i));
    if (pool.first_set.empty()) pool.first_set = needs;
    pool.all_alike = pool.all_alike && needs == pool.first_set;
    add(left, needs, -1);
  }
  const bool certain = pool.session->options.pool_accounting &&
                       (!pool.freed_any || pool.all_alike) &&
                       std::ranges::none_of(left, [](const auto& kind) { return kind.second < 0; });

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
    if (!handle) continue;
    const auto& set = as<DescriptorSet>(handle);
    add(pool.left, needs_of(*set.bindings, set.variable_count), 1);
    pool.freed_any = true;
    pool.sets.erase(bits_of(handle));
  }
  return VK_SUCCESS;
}

VkResult vkResetDescriptorPool(VkDevice device, VkDescriptorPool descriptorPool,
                               VkDescriptorPoolResetFlags flags) {
  auto& pool = as<DescriptorPool>(descriptorPool, as<Device>(device));
  const VkResult result = remote::vkResetDescriptorPool(device, descriptorPool, flags);
  pool.sets.clear();
  pool.left = pool.capacity;
  pool.first_set.clear();
  pool.freed_any = false;
  pool.all_alike = true;
  return result;
}

}  // namespace entry
}  // namespace vkr::client
