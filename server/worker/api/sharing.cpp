// Memory, semaphores and fences that sessions share through opaque descriptors.

#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/dispatch/submission.h"
#include "server/worker/objects/tickets.h"

namespace vkr::worker {
namespace {

Object& own_object(const Call& call, VkObjectType type, Id id) {
  Object* object = call.session.objects.find(id).get();
  if (!object || object->type != type || object->device != &call.device()) {
    throw ProtocolError("the device has no such object to share");
  }
  return *object;
}

// Fences live in the client until they are shared.
Object& shared_object(const Call& call, VkObjectType type, Id id, bool signalled) {
  if (type == VK_OBJECT_TYPE_FENCE && !call.session.objects.find(id)) {
    require(call.driver().vkGetFenceFdKHR);
    const VkExportFenceCreateInfo exported{VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO, nullptr,
                                           VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT};
    const VkFenceCreateInfo info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, &exported,
                                 signalled ? VkFenceCreateFlags{VK_FENCE_CREATE_SIGNALED_BIT} : 0};
    VkFence handle = VK_NULL_HANDLE;
    check(call.driver().vkCreateFence(call.device().as<VkDevice>(), &info, nullptr, &handle));
    const auto fence = std::make_shared<Object>();
    fence->own(call.device(), type, bits_of(handle));
    fence->id = id;
    call.session.objects.add(fence);
  }
  return own_object(call, type, id);
}

VkResult export_descriptor(Object& object, pb::SharedObject& described, int& descriptor) {
  const Driver& vk = object.device->vk;
  auto* device = object.device->as<VkDevice>();
  if (object.type == Memory::kType) {
    if (object.device->zeroer) object.device->zeroer->zero_now();
    described.set_size(static_cast<Memory&>(object).size);
    const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                    object.as<VkDeviceMemory>(),
                                    VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT};
    return require(vk.vkGetMemoryFdKHR)(device, &info, &descriptor);
  }
  if (object.type == Semaphore::kType) {
    auto& semaphore = static_cast<Semaphore&>(object);
    described.set_timeline(semaphore.timeline);
    semaphore.shared = true;
    const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                       object.as<VkSemaphore>(),
                                       VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
    return require(vk.vkGetSemaphoreFdKHR)(device, &info, &descriptor);
  }
  if (object.type != VK_OBJECT_TYPE_FENCE) throw ProtocolError("this type cannot be shared");
  const VkFenceGetFdInfoKHR info{VK_STRUCTURE_TYPE_FENCE_GET_FD_INFO_KHR, nullptr,
                                 object.as<VkFence>(), VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT};
  return require(vk.vkGetFenceFdKHR)(device, &info, &descriptor);
}

}  // namespace

VkResult custom::vkrExportObject(Call& call, VkDevice /*device*/, VkObjectType type, uint64_t id,
                                 VkBool32 signalled, VkrTicket* pTicket) {
  Object& object = shared_object(call, type, id, signalled);
  pb::SharedObject described;
  described.set_type(type);
  int descriptor = -1;
  const VkResult result = export_descriptor(object, described, descriptor);
  if (result != VK_SUCCESS) return result;
  if (!issue_ticket(call.device(), Descriptor(descriptor), described, *pTicket))
    return VK_ERROR_TOO_MANY_OBJECTS;
  if (type == Memory::kType)
    call.session.ticket_claims[std::string(text_of(pTicket->secret))] =
        static_cast<Memory&>(object).claim;
  call.device().scheduler.release();
  return VK_SUCCESS;
}

VkResult custom::vkrImportObject(Call& call, VkDevice device, VkObjectType type, uint64_t id,
                                 VkBool32 signalled, VkBool32 temporary, const VkrTicket* pTicket) {
  if (type != VK_OBJECT_TYPE_FENCE && type != Semaphore::kType)
    throw ProtocolError("this type cannot be imported into");
  Object& object = shared_object(call, type, id, signalled);
  auto [descriptor, exported] = redeem_ticket(call.device(), *pTicket, type);
  if (!descriptor) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  VkResult result = VK_ERROR_INVALID_EXTERNAL_HANDLE;
  if (type == VK_OBJECT_TYPE_FENCE) {
    const VkImportFenceFdInfoKHR info{
        VK_STRUCTURE_TYPE_IMPORT_FENCE_FD_INFO_KHR,
        nullptr,
        object.as<VkFence>(),
        temporary ? VkFenceImportFlags{VK_FENCE_IMPORT_TEMPORARY_BIT} : 0,
        VK_EXTERNAL_FENCE_HANDLE_TYPE_OPAQUE_FD_BIT,
        descriptor.get()};
    result = require(call.driver().vkImportFenceFdKHR)(device, &info);
  } else if (auto& semaphore = static_cast<Semaphore&>(object);
             semaphore.timeline == exported.timeline()) {
    const VkImportSemaphoreFdInfoKHR info{
        VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,
        nullptr,
        object.as<VkSemaphore>(),
        temporary ? VkSemaphoreImportFlags{VK_SEMAPHORE_IMPORT_TEMPORARY_BIT} : 0,
        VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT,
        descriptor.get()};
    result = require(call.driver().vkImportSemaphoreFdKHR)(device, &info);
    semaphore.shared = semaphore.shared || result == VK_SUCCESS;
  }
  if (result == VK_SUCCESS) descriptor.release();
  call.device().scheduler.release();
  return result;
}

void custom::vkrReleaseTicket(Call& call, VkDevice /*device*/, const VkrTicket* pTicket) {
  release_ticket(*pTicket);
  call.session.ticket_claims.erase(std::string(text_of(pTicket->secret)));
}

void custom::vkrPollShared(Call& call, VkDevice device, uint64_t id, uint64_t* pValue) {
  const auto& found = call.session.objects.find(id);
  if (found && found->type == VK_OBJECT_TYPE_FENCE) {
    const VkResult status =
        call.driver().vkGetFenceStatus(device, own_object(call, found->type, id).as<VkFence>());
    check(status);
    *pValue = status == VK_SUCCESS ? 1 : 0;
  } else {
    check(require(call.driver().vkGetSemaphoreCounterValue)(
        device, own_object(call, Semaphore::kType, id).as<VkSemaphore>(), pValue));
  }
  Reporter::Report report(call.session.reporter);
  call.device().report_pending_writes(report);
  report.send();
}

VkResult custom::vkrSignalFence(Call& call, VkQueue queue, uint64_t id) {
  Object& shared = own_object(call, VK_OBJECT_TYPE_FENCE, id);
  SubmissionBuilder builder(call);
  note_last_use(shared.last_uses, &builder.queue, builder.queue.submitted + 1);
  builder.submit([queue, &shared, &vk = call.driver()](VkFence own, bool /*with_host_barrier*/) {
    check(vk.vkQueueSubmit(queue, 0, nullptr, shared.as<VkFence>()));
    return vk.vkQueueSubmit(queue, 0, nullptr, own);
  });
  return VK_SUCCESS;
}

void custom::vkrResetFence(Call& call, VkDevice device, uint64_t id, VkBool32 destroy) {
  auto* fence = own_object(call, VK_OBJECT_TYPE_FENCE, id).as<VkFence>();
  if (destroy) {
    call.session.objects.remove(id);
  } else {
    check(call.driver().vkResetFences(device, 1, &fence));
  }
}

}  // namespace vkr::worker
