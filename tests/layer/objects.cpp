// Liberties that the specification gives a driver: shared handles, exact descriptor pools, and a
// host clock that is not the client's.

#include <algorithm>
#include <cstring>
#include <vector>

#include "tests/layer/layer.h"

namespace vkr::layer {
namespace {

struct SharedSampler {
  VkDevice device;
  VkSamplerCreateInfo info;
  VkSampler handle;
  int users;
};

struct PoolUsage {
  uint32_t limit = 0;
  uint32_t sets = 0;
};

std::mutex sampler_mutex;
std::vector<SharedSampler> samplers;
Notes<VkDescriptorPool, PoolUsage> pools;

bool same_state(const VkSamplerCreateInfo& a, const VkSamplerCreateInfo& b) {
  constexpr size_t kSize = sizeof(a) - offsetof(VkSamplerCreateInfo, flags);
  return a.pNext == nullptr && b.pNext == nullptr && std::memcmp(&a.flags, &b.flags, kSize) == 0;
}

VkResult create_sampler(VkDevice device, const VkSamplerCreateInfo* info,
                        const VkAllocationCallbacks* allocator, VkSampler* sampler) {
  const std::lock_guard lock(sampler_mutex);
  for (SharedSampler& shared : samplers) {
    if (shared.device != device || !same_state(shared.info, *info)) continue;
    ++shared.users;
    *sampler = shared.handle;
    return VK_SUCCESS;
  }
  const VkResult result = NEXT(device, vkCreateSampler)(device, info, allocator, sampler);
  if (result == VK_SUCCESS) samplers.push_back({device, *info, *sampler, 1});
  return result;
}

void destroy_sampler(VkDevice device, VkSampler sampler, const VkAllocationCallbacks* allocator) {
  const std::lock_guard lock(sampler_mutex);
  const auto shared = std::find_if(samplers.begin(), samplers.end(),
                                   [&](const auto& one) { return one.handle == sampler; });
  complain_unless(shared != samplers.end() || !sampler, "destroyed a sampler too often");
  if (shared == samplers.end() || --shared->users > 0) return;
  samplers.erase(shared);
  NEXT(device, vkDestroySampler)(device, sampler, allocator);
}

VkResult create_pool(VkDevice device, const VkDescriptorPoolCreateInfo* info,
                     const VkAllocationCallbacks* allocator, VkDescriptorPool* pool) {
  const VkResult result = NEXT(device, vkCreateDescriptorPool)(device, info, allocator, pool);
  if (result == VK_SUCCESS) pools[*pool] = {info->maxSets};
  return result;
}

VkResult reset_pool(VkDevice device, VkDescriptorPool pool, VkDescriptorPoolResetFlags flags) {
  pools[pool].sets = 0;
  return NEXT(device, vkResetDescriptorPool)(device, pool, flags);
}

VkResult allocate_sets(VkDevice device, const VkDescriptorSetAllocateInfo* info,
                       VkDescriptorSet* sets) {
  PoolUsage& pool = pools[info->descriptorPool];
  if (pool.sets + info->descriptorSetCount > pool.limit) {
    std::fill_n(sets, info->descriptorSetCount, VK_NULL_HANDLE);
    return VK_ERROR_OUT_OF_POOL_MEMORY;
  }
  const VkResult result = NEXT(device, vkAllocateDescriptorSets)(device, info, sets);
  if (result == VK_SUCCESS) pool.sets += info->descriptorSetCount;
  return result;
}

VkResult free_sets(VkDevice device, VkDescriptorPool pool, uint32_t count,
                   const VkDescriptorSet* sets) {
  pools[pool].sets -= count - std::count(sets, sets + count, VK_NULL_HANDLE);
  return NEXT(device, vkFreeDescriptorSets)(device, pool, count, sets);
}

VkResult calibrate(VkDevice device, uint32_t count, const VkCalibratedTimestampInfoKHR* infos,
                   uint64_t* stamps, uint64_t* deviation) {
  constexpr uint64_t kHour = 3'600'000'000'000;
  const auto next = reinterpret_cast<PFN_vkGetCalibratedTimestampsKHR>(
      next_command(device, "vkGetCalibratedTimestamps"));
  const VkResult result = next(device, count, infos, stamps, deviation);
  for (uint32_t i = 0; i < count; ++i) {
    if (infos[i].timeDomain != VK_TIME_DOMAIN_DEVICE_KHR) stamps[i] += kHour;
  }
  return result;
}

}  // namespace

Hooks object_hooks() {
  return {
      HOOK(vkCreateSampler, create_sampler),         HOOK(vkDestroySampler, destroy_sampler),
      HOOK(vkCreateDescriptorPool, create_pool),     HOOK(vkResetDescriptorPool, reset_pool),
      HOOK(vkAllocateDescriptorSets, allocate_sets), HOOK(vkFreeDescriptorSets, free_sets),
      HOOK(vkGetCalibratedTimestampsKHR, calibrate), HOOK(vkGetCalibratedTimestampsEXT, calibrate)};
}

}  // namespace vkr::layer
