#pragma once

#include <array>
#include <map>
#include <vector>

#include "client_icd/memory/mirror.h"
#include "client_icd/memory/shader_stores.h"
#include "generated/structs.h"

namespace vkr::client {

// The bindings of a set that some command may store through.
struct SetUse {
  Id set;
  uint64_t bindings;

  bool operator==(const SetUse&) const = default;
  bool operator<(const SetUse& other) const {
    return std::pair(set, bindings) < std::pair(other.set, other.bindings);
  }
};

// The host-visible bytes behind a storage descriptor.
struct StorageDescriptor {
  MemoryExtent extent;
  uint64_t binding_bit;
};

// The shaders and descriptors that a recording command buffer has bound. The policy's `effects`
// table says which command calls what.
class BoundState {
 public:
  void bind_pipeline(VkPipelineBindPoint point, VkPipeline pipeline);
  void bind_shaders(uint32_t count, const VkShaderEXT* shaders);
  void bind_sets(VkPipelineBindPoint point, uint32_t first, uint32_t count,
                 const VkDescriptorSet* handles);
  void bind_sets(const VkBindDescriptorSetsInfo& info);
  void push_descriptors(VkPipelineBindPoint point, VkPipelineLayout layout, uint32_t set,
                        uint32_t count, const VkWriteDescriptorSet* writes);
  void push_descriptors(const VkPushDescriptorSetInfo& info);

  // For a command that may switch to any shader.
  void bind_anything();

  // Whether `collect` could add something that it has not added before.
  bool changed() const { return changed_; }

  // Adds what the bound shaders may store to.
  void collect(std::vector<SetUse>& sets, std::vector<MemoryExtent>& writes);
  void clear();

 private:
  struct Slot {
    Id set = 0;  // If it can hold storage buffers.
    std::map<uint64_t, StorageDescriptor> pushed;
  };
  struct BindPoint {
    ShaderStores stores;
    std::vector<Slot> slots;  // Only as many as may be stored through.
  };

  BindPoint& at(VkPipelineBindPoint point);
  static Slot& slot_of(BindPoint& point, uint32_t set);

  std::array<BindPoint, 3> points_;
  ShaderStores on_every_point_;  // Of all the shader objects so far.
  bool changed_ = false;
};

}  // namespace vkr::client
