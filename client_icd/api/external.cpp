// Host pointers and opaque descriptors. Importing memory is part of allocating it.

#include "client_icd/objects/all.h"
#include "client_icd/objects/sharing.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// The bit is the same for memory, semaphores and fences.
constexpr uint32_t kOpaque = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;

bool server_may_share(VkPhysicalDevice physical, uint32_t type, const char* extension) {
  return type == kOpaque && as<PhysicalDevice>(physical).capabilities.satisfy(extension);
}

void require_opaque(uint32_t type) {
  if (type != kOpaque)
    throw Refusal("only opaque descriptors are offered", VK_ERROR_INVALID_EXTERNAL_HANDLE);
}

void share(Semaphore& semaphore) {
  start_sharing(*semaphore.device);
  const auto lock = semaphore.session->monitor.lock();
  semaphore.shared = true;
  semaphore.device->submissions->signal({semaphore.counter, UINT64_MAX});
  semaphore.session->monitor.notify();
}

// Returns what the server has yet to learn: that the fence is signalled, or which work will do so.
std::optional<SyncPoint> share(Fence& fence) {
  start_sharing(*fence.device);
  const auto lock = fence.session->monitor.lock();
  if (fence.shared.exchange(true)) return std::nullopt;
  return fence.signalled() ? SyncPoint{} : fence.point;
}

VkResult import_into(const Object& object, const VkrTicket& ticket, int descriptor, bool signalled,
                     bool temporary) {
  const VkResult result = remote::vkrImportObject(object.device->handle<VkDevice>(), object.type,
                                                  object.id, signalled, temporary, &ticket);
  const Descriptor taken(result == VK_SUCCESS ? descriptor : -1);
  return result;
}

}  // namespace

namespace entry {

void vkGetPhysicalDeviceExternalBufferProperties(
    VkPhysicalDevice physicalDevice, const VkPhysicalDeviceExternalBufferInfo* pExternalBufferInfo,
    VkExternalBufferProperties* pExternalBufferProperties) {
  const auto type = pExternalBufferInfo->handleType;
  VkExternalMemoryProperties& answer = pExternalBufferProperties->externalMemoryProperties;
  answer = {0, 0, static_cast<VkExternalMemoryHandleTypeFlags>(type)};
  if (is_host_pointer(type) &&
      (pExternalBufferInfo->flags & VK_BUFFER_CREATE_SPARSE_BINDING_BIT) == 0) {
    answer = host_pointer_properties(type);
  } else if (server_may_share(physicalDevice, type, VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME)) {
    remote::vkGetPhysicalDeviceExternalBufferProperties(physicalDevice, pExternalBufferInfo,
                                                        pExternalBufferProperties);
  }
}

void vkGetPhysicalDeviceExternalFenceProperties(
    VkPhysicalDevice physicalDevice, const VkPhysicalDeviceExternalFenceInfo* pExternalFenceInfo,
    VkExternalFenceProperties* pExternalFenceProperties) {
  *pExternalFenceProperties = {pExternalFenceProperties->sType, pExternalFenceProperties->pNext};
  if (server_may_share(physicalDevice, pExternalFenceInfo->handleType,
                       VK_KHR_EXTERNAL_FENCE_FD_EXTENSION_NAME)) {
    remote::vkGetPhysicalDeviceExternalFenceProperties(physicalDevice, pExternalFenceInfo,
                                                       pExternalFenceProperties);
  }
}

void vkGetPhysicalDeviceExternalSemaphoreProperties(
    VkPhysicalDevice physicalDevice,
    const VkPhysicalDeviceExternalSemaphoreInfo* pExternalSemaphoreInfo,
    VkExternalSemaphoreProperties* pExternalSemaphoreProperties) {
  *pExternalSemaphoreProperties = {pExternalSemaphoreProperties->sType,
                                   pExternalSemaphoreProperties->pNext};
  if (server_may_share(physicalDevice, pExternalSemaphoreInfo->handleType,
                       VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME)) {
    remote::vkGetPhysicalDeviceExternalSemaphoreProperties(physicalDevice, pExternalSemaphoreInfo,
                                                           pExternalSemaphoreProperties);
  }
}

VkResult vkGetMemoryHostPointerPropertiesEXT(
    VkDevice device, VkExternalMemoryHandleTypeFlagBits handleType, const void* /*pHostPointer*/,
    VkMemoryHostPointerPropertiesEXT* pMemoryHostPointerProperties) {
  if (!is_host_pointer(handleType)) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  constexpr VkMemoryPropertyFlags kNeeded =
      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  const auto& memory = as<Device>(device).physical.memory_types.properties();
  uint32_t bits = 0;
  for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
    if ((memory.memoryTypes[type].propertyFlags & kNeeded) == kNeeded) bits |= 1U << type;
  }
  pMemoryHostPointerProperties->memoryTypeBits = bits;
  return VK_SUCCESS;
}

VkResult vkGetMemoryFdKHR(VkDevice device, const VkMemoryGetFdInfoKHR* pGetFdInfo, int* pFd) {
  auto& self = as<Device>(device);
  const auto& memory = as<Memory>(pGetFdInfo->memory, self);
  require_opaque(pGetFdInfo->handleType);
  start_sharing(self);
  if (memory.mirror) memory.mirror->shared = true;
  publish_shared_memory(self);
  return export_descriptor(memory, false, pFd);
}

// The specification rules out the only handle type that is offered.
VkResult vkGetMemoryFdPropertiesKHR(VkDevice /*device*/,
                                    VkExternalMemoryHandleTypeFlagBits /*handleType*/, int /*fd*/,
                                    VkMemoryFdPropertiesKHR* /*pMemoryFdProperties*/) {
  return VK_ERROR_INVALID_EXTERNAL_HANDLE;
}

VkResult vkGetSemaphoreFdKHR(VkDevice device, const VkSemaphoreGetFdInfoKHR* pGetFdInfo, int* pFd) {
  auto& semaphore = as<Semaphore>(pGetFdInfo->semaphore, as<Device>(device));
  require_opaque(pGetFdInfo->handleType);
  share(semaphore);
  return export_descriptor(semaphore, false, pFd);
}

VkResult vkImportSemaphoreFdKHR(VkDevice device,
                                const VkImportSemaphoreFdInfoKHR* pImportSemaphoreFdInfo) {
  const VkImportSemaphoreFdInfoKHR& info = *pImportSemaphoreFdInfo;
  auto& semaphore = as<Semaphore>(info.semaphore, as<Device>(device));
  require_opaque(info.handleType);
  const VkrTicket ticket = ticket_in(info.fd);
  const VkResult result = import_into(semaphore, ticket, info.fd, false,
                                      info.flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT);
  if (result == VK_SUCCESS) share(semaphore);
  return result;
}

VkResult vkGetFenceFdKHR(VkDevice device, const VkFenceGetFdInfoKHR* pGetFdInfo, int* pFd) {
  auto& self = as<Device>(device);
  auto& fence = as<Fence>(pGetFdInfo->fence, self);
  require_opaque(pGetFdInfo->handleType);
  const std::optional<SyncPoint> point = share(fence);
  const bool signalled = point && !point->timeline;
  const VkResult result = export_descriptor(fence, signalled, pFd);
  if (point && !signalled) {
    Queue& queue = self.queue_of(*point);
    queue.enqueue_signal(fence);
    queue.send_enqueued();
  }
  return result;
}

VkResult vkImportFenceFdKHR(VkDevice device, const VkImportFenceFdInfoKHR* pImportFenceFdInfo) {
  const VkImportFenceFdInfoKHR& info = *pImportFenceFdInfo;
  auto& fence = as<Fence>(info.fence, as<Device>(device));
  require_opaque(info.handleType);
  const VkrTicket ticket = ticket_in(info.fd);
  return import_into(fence, ticket, info.fd, share(fence).has_value(),
                     info.flags & VK_FENCE_IMPORT_TEMPORARY_BIT);
}

}  // namespace entry

}  // namespace vkr::client
