// A driver may always finish a deferrable command at once, and this one does.
#include "client_icd/objects/device.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

struct DeferredOperation : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_DEFERRED_OPERATION_KHR;
};

}  // namespace

namespace entry {

VkResult vkCreateDeferredOperationKHR(VkDevice device, const VkAllocationCallbacks* pAllocator,
                                      VkDeferredOperationKHR* pDeferredOperation) {
  return create_local<DeferredOperation>(as<Device>(device), pAllocator, pDeferredOperation);
}

void vkDestroyDeferredOperationKHR(VkDevice device, VkDeferredOperationKHR operation,
                                   const VkAllocationCallbacks* /*pAllocator*/) {
  take_for_destroy(as<Device>(device), operation, DeferredOperation::kType);
}

uint32_t vkGetDeferredOperationMaxConcurrencyKHR(VkDevice device,
                                                 VkDeferredOperationKHR operation) {
  as<DeferredOperation>(operation, as<Device>(device));
  return 1;
}

VkResult vkGetDeferredOperationResultKHR(VkDevice device, VkDeferredOperationKHR operation) {
  as<DeferredOperation>(operation, as<Device>(device));
  return VK_SUCCESS;
}

VkResult vkDeferredOperationJoinKHR(VkDevice device, VkDeferredOperationKHR operation) {
  return entry::vkGetDeferredOperationResultKHR(device, operation);
}

}  // namespace entry
}  // namespace vkr::client
