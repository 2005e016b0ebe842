#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/pool.h"

namespace vkr::worker {
namespace {

struct DescriptorPool : Pool {
  static constexpr auto kType = VK_OBJECT_TYPE_DESCRIPTOR_POOL;
};

}  // namespace

VkResult custom::vkCreateDescriptorPool(Call& call, VkDevice device,
                                        const VkDescriptorPoolCreateInfo* pCreateInfo,
                                        const VkAllocationCallbacks* pAllocator,
                                        VkDescriptorPool* pDescriptorPool) {
  const VkResult result =
      call.driver().vkCreateDescriptorPool(device, pCreateInfo, pAllocator, pDescriptorPool);
  if (result == VK_SUCCESS)
    call.adopt(0, bits_of(*pDescriptorPool), std::make_shared<DescriptorPool>());
  return result;
}

VkResult custom::vkAllocateDescriptorSets(Call& call, VkDevice device,
                                          const VkDescriptorSetAllocateInfo* pAllocateInfo,
                                          VkDescriptorSet* pDescriptorSets) {
  auto& pool = call.object<DescriptorPool>();
  if (!call.session.mappings.take(pAllocateInfo->descriptorSetCount) && call.awaited())
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  const VkResult result =
      call.driver().vkAllocateDescriptorSets(device, pAllocateInfo, pDescriptorSets);
  for (uint32_t i = 0; result == VK_SUCCESS && i < pAllocateInfo->descriptorSetCount; ++i) {
    call.adopt(i, bits_of(pDescriptorSets[i]));
    pool.children.insert(call.new_id(i));
  }
  return result;
}

VkResult custom::vkFreeDescriptorSets(Call& call, VkDevice device, VkDescriptorPool descriptorPool,
                                      uint32_t descriptorSetCount,
                                      const VkDescriptorSet* pDescriptorSets) {
  for (const Id id :
       call.object<DescriptorPool>().release(call.objects(VK_OBJECT_TYPE_DESCRIPTOR_SET))) {
    call.session.objects.remove(id);
  }
  return call.driver().vkFreeDescriptorSets(device, descriptorPool, descriptorSetCount,
                                            pDescriptorSets);
}

VkResult custom::vkResetDescriptorPool(Call& call, VkDevice device, VkDescriptorPool descriptorPool,
                                       VkDescriptorPoolResetFlags flags) {
  call.object<DescriptorPool>().forget_children(call.session.objects);
  return call.driver().vkResetDescriptorPool(device, descriptorPool, flags);
}

void custom::vkUpdateDescriptorSets(Call& call, VkDevice device, uint32_t descriptorWriteCount,
                                    const VkWriteDescriptorSet* pDescriptorWrites,
                                    uint32_t descriptorCopyCount,
                                    const VkCopyDescriptorSet* pDescriptorCopies) {
  if (descriptorCopyCount > 0) call.device().scheduler.descriptors_were_copied = true;
  call.driver().vkUpdateDescriptorSets(device, descriptorWriteCount, pDescriptorWrites,
                                       descriptorCopyCount, pDescriptorCopies);
}

}  // namespace vkr::worker
