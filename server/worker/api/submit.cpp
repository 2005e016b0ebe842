#include "generated/worker_calls.h"
#include "server/worker/dispatch/call.h"
#include "server/worker/objects/command_buffer.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

// The worker reads memory that the program itself might only read after a later barrier, so it adds
// a batch with its own. `barrier` is that batch.
template <typename Info, typename Submit>
VkResult submit(Call& call, Submit to_driver, std::span<const Info> infos, const Info& barrier) {
  auto& queue = call.object<Queue>();
  for (Object* object : call.objects()) {
    if (object->type != CommandBuffer::kType) continue;
    static_cast<CommandBuffer*>(object)->prepare_to_submit(call.session.objects, queue);
  }
  std::vector<Info> batches(infos.begin(), infos.end());
  if (!queue.next.watches.empty()) batches.push_back(barrier);
  queue.submit([&](VkFence fence) {
    return require(to_driver)(queue.as<VkQueue>(), static_cast<uint32_t>(batches.size()),
                              batches.data(), fence);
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
  next = {
      watches_of(call.session.objects, call.device(), {pEffects->pRanges, pEffects->rangeCount})};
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
  call.object<Queue>().wait_until_reported(serial);
}

VkResult custom::vkQueueSubmit(Call& call, VkQueue /*queue*/, uint32_t submitCount,
                               const VkSubmitInfo* pSubmits, VkFence /*fence*/) {
  VkCommandBuffer buffer = call.object<Queue>().host_barrier();
  const VkSubmitInfo barrier{
      .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &buffer};
  return submit(call, call.driver().vkQueueSubmit, std::span(pSubmits, submitCount), barrier);
}

VkResult custom::vkQueueSubmit2(Call& call, VkQueue /*queue*/, uint32_t submitCount,
                                const VkSubmitInfo2* pSubmits, VkFence /*fence*/) {
  const VkCommandBufferSubmitInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                         call.object<Queue>().host_barrier()};
  const VkSubmitInfo2 barrier{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                              .commandBufferInfoCount = 1,
                              .pCommandBufferInfos = &buffer};
  return submit(call, call.driver().vkQueueSubmit2, std::span(pSubmits, submitCount), barrier);
}

VkResult custom::vkQueueBindSparse(Call& call, VkQueue queue, uint32_t bindInfoCount,
                                   const VkBindSparseInfo* pBindInfo, VkFence /*fence*/) {
  call.object<Queue>().submit([&](VkFence fence) {
    return require(call.driver().vkQueueBindSparse)(queue, bindInfoCount, pBindInfo, fence);
  });
  return VK_SUCCESS;
}

}  // namespace vkr::worker
