#include "common/wire/chain.h"
#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/dispatch/submission.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

// For the two structs that keep timeline values in their chain.
template <typename Info>
void add_semaphores(SubmissionBuilder& builder, const Info& info) {
  const auto* given = find_in_chain<VkTimelineSemaphoreSubmitInfo>(info.pNext);
  const VkTimelineSemaphoreSubmitInfo all = given ? *given : VkTimelineSemaphoreSubmitInfo{};
  const auto value = [](const uint64_t* values, uint32_t count, uint32_t i) {
    return values && i < count ? values[i] : 0;
  };
  for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i) {
    builder.add_wait(value(all.pWaitSemaphoreValues, all.waitSemaphoreValueCount, i));
  }
  for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i) {
    builder.add_signal(value(all.pSignalSemaphoreValues, all.signalSemaphoreValueCount, i));
  }
}

void add_semaphores(SubmissionBuilder& builder, const VkSubmitInfo2& info) {
  for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount))
    builder.add_wait(wait.value);
  for (const auto& signal : std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount))
    builder.add_signal(signal.value);
}

// The worker reads memory that the program itself might only read after a later barrier, so it adds
// a batch with its own.
template <typename Info, typename Submit>
VkResult submit(Call& call, Submit to_driver, std::span<const Info> infos) {
  SubmissionBuilder builder(call);
  for (const Info& info : infos) add_semaphores(builder, info);
  builder.submit([&queue = builder.queue, to_driver = require(to_driver), infos](
                     VkFence fence, bool with_host_barrier) {
    if (!with_host_barrier)
      return to_driver(queue.as<VkQueue>(), static_cast<uint32_t>(infos.size()), infos.data(),
                       fence);
    const VkCommandBufferSubmitInfo barrier{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                            queue.host_barrier()};
    std::vector<Info> batches(infos.begin(), infos.end());
    Info& last = batches.emplace_back(Info{kStructureType<Info>});
    if constexpr (std::is_same_v<Info, VkSubmitInfo>) {
      last.commandBufferCount = 1;
      last.pCommandBuffers = &barrier.commandBuffer;
    } else {
      last.commandBufferInfoCount = 1;
      last.pCommandBufferInfos = &barrier;
    }
    return to_driver(queue.as<VkQueue>(), static_cast<uint32_t>(batches.size()), batches.data(),
                     fence);
  });
  return VK_SUCCESS;
}

}  // namespace

void custom::vkrOpenQueue(Call& call, VkDevice device, const VkDeviceQueueInfo2* pInfo,
                          VkQueue* pQueue) {
  Device& self = call.device();
  const bool exists = std::ranges::any_of(self.families, [&](const Device::Family& family) {
    return family.index == pInfo->queueFamilyIndex && family.flags == pInfo->flags &&
           pInfo->queueIndex < family.queue_count;
  });
  if (exists) self.vk.vkGetDeviceQueue2(device, pInfo, pQueue);
  if (!*pQueue || std::ranges::count(self.queues, bits_of(*pQueue), &Queue::handle) > 0) {
    throw ProtocolError("the device has no such queue, or it is open already");
  }
  const auto queue = std::make_shared<Queue>(call.session.reporter, pInfo->queueFamilyIndex);
  call.adopt(0, bits_of(*pQueue), queue);
  queue->start();
  const std::lock_guard lock(self.mutex);
  self.queues.push_back(queue.get());
}

void custom::vkrExpectEffects(Call& call, VkQueue /*queue*/, const VkrEffects* pEffects) {
  Submission& next = call.object<Queue>().next;
  next = {.watches = watches_of(call.session.objects, call.device(),
                                {pEffects->pRanges, pEffects->rangeCount})};
  for (Object* object : call.objects()) {
    if (object->type == QueryPool::kType) {
      next.queries.emplace_back(call.share(static_cast<QueryPool&>(*object)),
                                pEffects->pQueryRanges[next.queries.size()]);
    } else if (object->type == Event::kType) {
      next.events.push_back(call.share(static_cast<Event&>(*object)));
    }
  }
}

void custom::vkrAwaitSubmission(Call& call, VkQueue /*queue*/, uint64_t serial) {
  auto& queue = call.object<Queue>();
  call.session.delay_reports(queue);
  if (!queue.wait_until_reported(serial))
    throw ProtocolError("there is no such submission, or it waits for a later call");
}

VkResult custom::vkQueueSubmit(Call& call, VkQueue /*queue*/, uint32_t submitCount,
                               const VkSubmitInfo* pSubmits, VkFence /*fence*/) {
  return submit(call, call.driver().vkQueueSubmit, std::span(pSubmits, submitCount));
}

VkResult custom::vkQueueSubmit2(Call& call, VkQueue /*queue*/, uint32_t submitCount,
                                const VkSubmitInfo2* pSubmits, VkFence /*fence*/) {
  return submit(call, call.driver().vkQueueSubmit2, std::span(pSubmits, submitCount));
}

VkResult custom::vkQueueBindSparse(Call& call, VkQueue queue, uint32_t bindInfoCount,
                                   const VkBindSparseInfo* pBindInfo, VkFence /*fence*/) {
  SubmissionBuilder builder(call);
  for (const auto& info : std::span(pBindInfo, bindInfoCount)) add_semaphores(builder, info);
  builder.submit([=, bind = require(call.driver().vkQueueBindSparse)](VkFence fence, bool) {
    return bind(queue, bindInfoCount, pBindInfo, fence);
  });
  return VK_SUCCESS;
}

VkResult custom::vkCreateSemaphore(Call& call, VkDevice device,
                                   const VkSemaphoreCreateInfo* pCreateInfo,
                                   const VkAllocationCallbacks* pAllocator,
                                   VkSemaphore* pSemaphore) {
  auto semaphore = std::make_shared<Semaphore>();
  const auto* kind = find_in_chain<VkSemaphoreTypeCreateInfo>(pCreateInfo->pNext);
  semaphore->timeline = kind && kind->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
  if (semaphore->timeline) semaphore->promised = kind->initialValue;
  const VkResult result =
      call.driver().vkCreateSemaphore(device, pCreateInfo, pAllocator, pSemaphore);
  if (result == VK_SUCCESS) call.adopt(0, bits_of(*pSemaphore), semaphore);
  return result;
}

VkResult custom::vkSignalSemaphore(Call& call, VkDevice device,
                                   const VkSemaphoreSignalInfo* pSignalInfo) {
  const VkResult result = require(call.driver().vkSignalSemaphore)(device, pSignalInfo);
  auto& semaphore = call.object<Semaphore>();
  semaphore.promised = std::max(semaphore.promised, pSignalInfo->value);
  call.device().scheduler.release();
  return result;
}

}  // namespace vkr::worker
