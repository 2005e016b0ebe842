// Layouts and updates. Pools are in descriptor_pool.cpp.
#include "client_icd/objects/descriptors.h"

#include "client_icd/objects/resources.h"
#include "common/wire/rules.h"

namespace vkr::client {

uint64_t Bindings::position(uint32_t number, uint32_t element) const {
  const auto found = std::ranges::lower_bound(all, number, {}, &Binding::number);
  return found == all.end() ? UINT64_MAX / 2 : found->first + element;
}

const Bindings::Binding* Bindings::find(uint32_t number, uint32_t element) const {
  const uint64_t wanted = position(number, element);
  const auto found = std::ranges::upper_bound(
      all, wanted, {}, [](const Binding& binding) { return binding.first + binding.count; });
  return found == all.end() ? nullptr : &*found;
}

Sampler::Sampler(Object& /*parent*/, const VkSamplerCreateInfo& info)
    : ycbcr(find_in_chain<VkSamplerYcbcrConversionInfo>(info.pNext) != nullptr) {}

DescriptorSetLayout::DescriptorSetLayout(Object& /*parent*/,
                                         const VkDescriptorSetLayoutCreateInfo& info) {
  const auto* flags = find_in_chain<VkDescriptorSetLayoutBindingFlagsCreateInfo>(info.pNext);
  Bindings made;
  for (uint32_t i = 0; i < info.bindingCount; ++i) {
    const VkDescriptorSetLayoutBinding& given = info.pBindings[i];
    const bool variable =
        flags && i < flags->bindingCount &&
        (flags->pBindingFlags[i] & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT);
    const bool immutable = has_sampler(given.descriptorType) && given.pImmutableSamplers;
    const bool ycbcr =
        immutable && std::ranges::any_of(std::span(given.pImmutableSamplers, given.descriptorCount),
                                         [](VkSampler s) { return as<Sampler>(s).ycbcr; });
    made.may_store = made.may_store || is_writable_buffer(given.descriptorType) ||
                     given.descriptorType == VK_DESCRIPTOR_TYPE_MUTABLE_EXT;
    made.all.push_back({given.binding, given.descriptorType, given.descriptorCount, 0, immutable,
                        variable, ycbcr});
  }
  std::ranges::sort(made.all, {}, &Bindings::Binding::number);
  uint64_t next = 0;
  for (Bindings::Binding& binding : made.all)
    binding.first = std::exchange(next, next + binding.count);
  bindings = std::make_shared<const Bindings>(std::move(made));
}

PipelineLayout::PipelineLayout(Object& parent, const VkPipelineLayoutCreateInfo& info) {
  for (VkDescriptorSetLayout set : std::span(info.pSetLayouts, info.setLayoutCount)) {
    sets.push_back(set ? as<DescriptorSetLayout>(set, parent).bindings : nullptr);
  }
}

bool is_writable_buffer(VkDescriptorType type) {
  return is_storage_buffer(type) || type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
}

namespace {

// What the device can write through one descriptor of a write. Often nothing.
MemoryExtent writable_extent(const VkWriteDescriptorSet& write, uint32_t index) {
  if (write.descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER) {
    VkBufferView view = write.pTexelBufferView[index];
    return view ? as<BufferView>(view).extent : MemoryExtent{};
  }
  const VkDescriptorBufferInfo& info = write.pBufferInfo[index];
  if (!info.buffer) return {};
  // A dynamic offset moves the range towards the buffer's end.
  const bool moves = write.descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
  return as<Buffer>(info.buffer).extent.part(info.offset, moves ? VK_WHOLE_SIZE : info.range);
}

uint64_t binding_bit(const Bindings& bindings, uint32_t number, uint32_t element) {
  const Bindings::Binding* binding = bindings.find(number, element);
  return binding ? ShaderStores::bit_of(binding->number) : UINT64_MAX;
}

std::vector<MemoryExtent> extents_if_submitted(const DescriptorSet& set, uint64_t first,
                                               uint32_t count) {
  std::vector<MemoryExtent> extents;
  if (!set.submitted) return extents;
  for (auto at = set.writable.lower_bound(first);
       at != set.writable.end() && at->first < first + count; ++at)
    extents.push_back(at->second.extent);
  return extents;
}

// A set may be updated after its submission, for as long as that waits or does not use the element.
void extend_pending_uses(Device& device, const DescriptorSet& set,
                         const std::vector<MemoryExtent>& added) {
  if (added.empty()) return;
  {
    const auto submissions_are_on_record = device.mirrors.lock();
    const auto lock = device.session->monitor.lock();
    const auto uses_set = [&](const Submission& s) {
      return std::ranges::binary_search(s.sets, set.id);
    };
    if (!device.submissions->any_unfinished(uses_set)) return;
  }
  for (const MemoryExtent& extent : added) device.mirrors.extend_pending(extent);
}

}  // namespace

void store_descriptors(const Bindings* bindings, const VkWriteDescriptorSet& write,
                       std::map<uint64_t, StorageDescriptor>& descriptors) {
  const uint64_t first = bindings ? bindings->position(write.dstBinding, write.dstArrayElement) : 0;
  for (uint32_t i = 0; i < write.descriptorCount; ++i) {
    if (MemoryExtent extent = writable_extent(write, i)) {
      const uint64_t bit = bindings
                               ? binding_bit(*bindings, write.dstBinding, write.dstArrayElement + i)
                               : UINT64_MAX;
      descriptors[bindings ? first + i : UINT64_MAX - descriptors.size()] = {std::move(extent),
                                                                             bit};
    } else if (bindings) {
      descriptors.erase(first + i);
    }
  }
}

void note_write(Device& device, const VkWriteDescriptorSet& write) {
  auto& set = as<DescriptorSet>(write.dstSet, device);
  std::unique_lock lock(device.descriptors_mutex);
  store_descriptors(set.bindings.get(), write, set.writable);
  const auto added = extents_if_submitted(
      set, set.bindings->position(write.dstBinding, write.dstArrayElement), write.descriptorCount);
  lock.unlock();
  extend_pending_uses(device, set, added);
}

void note_copy(Device& device, const VkCopyDescriptorSet& copy) {
  const auto& source = as<DescriptorSet>(copy.srcSet, device);
  auto& target = as<DescriptorSet>(copy.dstSet, device);
  const uint64_t from = source.bindings->position(copy.srcBinding, copy.srcArrayElement);
  const uint64_t to = target.bindings->position(copy.dstBinding, copy.dstArrayElement);
  std::unique_lock lock(device.descriptors_mutex);
  const std::vector<std::pair<uint64_t, StorageDescriptor>> copied(
      source.writable.lower_bound(from), source.writable.lower_bound(from + copy.descriptorCount));
  target.writable.erase(target.writable.lower_bound(to),
                        target.writable.lower_bound(to + copy.descriptorCount));
  for (const auto& [position, descriptor] : copied) {
    const auto element = static_cast<uint32_t>(copy.dstArrayElement + position - from);
    target.writable[position - from + to] = {
        descriptor.extent, binding_bit(*target.bindings, copy.dstBinding, element)};
  }
  const auto added = extents_if_submitted(target, to, copy.descriptorCount);
  lock.unlock();
  extend_pending_uses(device, target, added);
}

}  // namespace vkr::client
