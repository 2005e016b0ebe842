// An allocation that the pool certainly has room for does not wait. Any other one asks the driver,
// which may well find room, so programs get the same answers as on the local GPU.

#include <algorithm>

#include "client_icd/objects/descriptors.h"
#include "common/wire/chain.h"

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

DescriptorPool::Plan DescriptorPool::plan(const VkDescriptorSetAllocateInfo& info) {
  DescriptorCounts after = left;
  for (uint32_t i = 0; i < info.descriptorSetCount; ++i) {
    const auto& layout = as<DescriptorSetLayout>(info.pSetLayouts[i], *this);
    const DescriptorCounts needs = needs_of(*layout.bindings, variable_count_of(info, i));
    if (first_set.empty()) first_set = needs;
    all_alike = all_alike && needs == first_set;
    add(after, needs, -1);
  }
  const bool certain =
      session->options.pool_accounting && (!freed_any || all_alike) &&
      std::ranges::none_of(after, [](const auto& kind) { return kind.second < 0; });
  return {std::move(after), certain};
}

void DescriptorPool::take_back(const DescriptorSet& set) {
  add(left, needs_of(*set.bindings, set.variable_count), 1);
  freed_any = true;
  sets.erase(Id{set.id});
}

void DescriptorPool::reset() {
  sets.clear();
  left = capacity;
  first_set.clear();
  freed_any = false;
  all_alike = true;
}

}  // namespace vkr::client
