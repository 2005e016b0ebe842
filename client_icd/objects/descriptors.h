#pragma once

#include <map>
#include <unordered_map>

#include "client_icd/objects/bound_state.h"
#include "client_icd/objects/device.h"

namespace vkr::client {

// A set layout's bindings. Sets and pipeline layouts share it, and may outlive the layout.
struct Bindings {
  struct Binding {
    uint32_t number;
    VkDescriptorType type;
    uint32_t count;
    uint64_t
        first;  // Numbers all descriptors in a row, as updates roll over into the next binding.
    bool immutable_samplers;
    bool variable_count;
    bool ycbcr;
  };

  // The binding that holds the given element, after any rolling over, or null.
  const Binding* find(uint32_t number, uint32_t element) const;
  uint64_t position(uint32_t number, uint32_t element) const;

  std::vector<Binding> all;  // By number.
  bool may_store = false;    // Whether any of them can hold a storage buffer.
};

struct Sampler : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_SAMPLER;

  Sampler(Object& parent, const VkSamplerCreateInfo& info);

  bool ycbcr;
};

struct DescriptorSetLayout : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DESCRIPTOR_SET_LAYOUT;

  DescriptorSetLayout(Object& parent, const VkDescriptorSetLayoutCreateInfo& info);

  std::shared_ptr<const Bindings> bindings;
};

struct PipelineLayout : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_PIPELINE_LAYOUT;

  PipelineLayout(Object& parent, const VkPipelineLayoutCreateInfo& info);

  std::vector<std::shared_ptr<const Bindings>> sets;  // Some may be null.
};

// Amounts by descriptor type, with two more kinds: sets, and inline uniform block bindings.
using DescriptorCounts = std::vector<std::pair<int64_t, int64_t>>;

struct DescriptorSet;

struct DescriptorPool : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DESCRIPTOR_POOL;

  DescriptorPool(Object& parent, const VkDescriptorPoolCreateInfo& info);

  // What would be left after an allocation, and whether the driver is bound to find room for it.
  struct Plan {
    DescriptorCounts left;
    bool certain;
  };
  Plan plan(const VkDescriptorSetAllocateInfo& info);

  void take_back(const DescriptorSet& set);
  void reset();

  KeptAllocator allocator;
  std::unordered_map<Id, OwnedObject> sets;

  DescriptorCounts capacity;
  DescriptorCounts left;
  // The specification rules out fragmentation while no set was freed, or all sets are alike.
  DescriptorCounts first_set;
  bool freed_any = false;
  bool all_alike = true;
};

struct DescriptorSet : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DESCRIPTOR_SET;

  DescriptorSet(Object& parent, const VkDescriptorSetAllocateInfo& info, uint32_t index);

  std::shared_ptr<const Bindings> bindings;
  uint32_t variable_count;

  // The host-visible bytes behind its storage descriptors, by position.
  std::map<uint64_t, StorageDescriptor> writable;
  bool submitted = false;  // Ever. The device's descriptors_mutex guards both.
};

// Applies a write of a writable buffer type. Without `bindings`, it only ever adds.
void store_descriptors(const Bindings* bindings, const VkWriteDescriptorSet& write,
                       std::map<uint64_t, StorageDescriptor>& descriptors);
bool is_writable_buffer(VkDescriptorType type);

// Keep each set's writable extents up to date, and those of the work that waits to use it. A write
// must be of a writable buffer type.
void note_write(Device& device, const VkWriteDescriptorSet& write);
void note_copy(Device& device, const VkCopyDescriptorSet& copy);

}  // namespace vkr::client
