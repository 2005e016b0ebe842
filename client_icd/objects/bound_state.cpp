#include "client_icd/objects/bound_state.h"

#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/pipeline.h"

namespace vkr::client {
namespace {

template <typename Visit>
void for_each_point(VkShaderStageFlags stages, Visit visit) {
  constexpr VkShaderStageFlags kGraphics =
      VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_TASK_BIT_EXT | VK_SHADER_STAGE_MESH_BIT_EXT;
  if (stages & kGraphics) visit(VK_PIPELINE_BIND_POINT_GRAPHICS);
  if (stages & VK_SHADER_STAGE_COMPUTE_BIT) visit(VK_PIPELINE_BIND_POINT_COMPUTE);
  if (stages & ~(kGraphics | VK_SHADER_STAGE_COMPUTE_BIT))
    visit(VK_PIPELINE_BIND_POINT_RAY_TRACING_KHR);
}

}  // namespace

BoundState::BindPoint& BoundState::at(VkPipelineBindPoint point) {
  return points_[std::min<size_t>(point, points_.size() - 1)];
}

BoundState::Slot& BoundState::slot_of(BindPoint& point, uint32_t set) {
  constexpr uint32_t kMostSets = 4096;
  if (set >= kMostSets) throw Refusal("no pipeline layout has so many descriptor sets");
  if (set >= point.slots.size()) point.slots.resize(set + 1);
  return point.slots[set];
}

void BoundState::bind_pipeline(VkPipelineBindPoint point, VkPipeline pipeline) {
  at(point).stores = as<Pipeline>(pipeline).stores;
  changed_ = changed_ || !at(point).slots.empty();
}

void BoundState::bind_shaders(uint32_t count, const VkShaderEXT* shaders) {
  for (uint32_t i = 0; shaders && i < count; ++i) {
    if (shaders[i]) on_every_point_.add(as<Shader>(shaders[i]).stores);
  }
  changed_ = true;
}

void BoundState::bind_anything() {
  on_every_point_ = ShaderStores::everything();
  changed_ = true;
}

void BoundState::bind_sets(VkPipelineBindPoint point, uint32_t first, uint32_t count,
                           const VkDescriptorSet* handles) {
  for (uint32_t i = 0; i < count; ++i) {
    const bool may_store = handles[i] && as<DescriptorSet>(handles[i]).bindings->may_store;
    if (may_store || first + i < at(point).slots.size())
      slot_of(at(point), first + i) = {may_store ? bits_of(handles[i]) : 0};
    changed_ = changed_ || may_store;
  }
}

void BoundState::bind_sets(const VkBindDescriptorSetsInfo& info) {
  for_each_point(info.stageFlags, [&](VkPipelineBindPoint point) {
    bind_sets(point, info.firstSet, info.descriptorSetCount, info.pDescriptorSets);
  });
}

void BoundState::push_descriptors(VkPipelineBindPoint point, VkPipelineLayout layout, uint32_t set,
                                  uint32_t count, const VkWriteDescriptorSet* writes) {
  for (const VkWriteDescriptorSet& write : std::span(writes, count)) {
    if (!is_writable_buffer(write.descriptorType)) continue;
    // With dynamicPipelineLayout there is none, and any binding may be meant.
    const auto* sets = layout ? &as<PipelineLayout>(layout).sets : nullptr;
    Slot& slot = slot_of(at(point), set);
    slot.set = 0;
    store_descriptors(sets && set < sets->size() ? (*sets)[set].get() : nullptr, write,
                      slot.pushed);
    changed_ = true;
  }
}

void BoundState::push_descriptors(const VkPushDescriptorSetInfo& info) {
  for_each_point(info.stageFlags, [&](VkPipelineBindPoint point) {
    push_descriptors(point, info.layout, info.set, info.descriptorWriteCount,
                     info.pDescriptorWrites);
  });
}

void BoundState::collect(std::vector<SetUse>& sets, std::vector<MemoryExtent>& writes) {
  changed_ = false;
  for (const BindPoint& point : points_) {
    for (uint32_t number = 0; number < point.slots.size(); ++number) {
      const Slot& slot = point.slots[number];
      const SetUse use{slot.set, point.stores.bindings(number) | on_every_point_.bindings(number)};
      if (use.set != 0 && use.bindings != 0 && (sets.empty() || sets.back() != use))
        sets.push_back(use);
      for (const auto& [position, descriptor] : slot.pushed) {
        if (descriptor.binding_bit & use.bindings) writes.push_back(descriptor.extent);
      }
    }
  }
}

void BoundState::clear() { *this = {}; }

}  // namespace vkr::client
