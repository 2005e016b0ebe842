// Each batch of a submit call travels as a submission of its own, so that its signals are reported
// even while a later batch waits.
#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/memory.h"
#include "client_icd/objects/queue.h"
#include "client_icd/objects/resources.h"
#include "client_icd/objects/sharing.h"
#include "client_icd/objects/sync.h"
#include "common/wire/chain.h"
#include "generated/client_calls.h"

namespace vkr::client {
namespace {

// For the two structs that keep timeline values in their chain.
template <typename Info>
Batch semaphores_of(const Info& info) {
  const auto* given = find_in_chain<VkTimelineSemaphoreSubmitInfo>(info.pNext);
  const VkTimelineSemaphoreSubmitInfo values = given ? *given : VkTimelineSemaphoreSubmitInfo{};
  const auto pair_up = [](std::span<const VkSemaphore> semaphores, const uint64_t* all,
                          uint32_t count) {
    std::vector<Batch::SemaphoreUse> uses;
    for (VkSemaphore semaphore : semaphores) {
      uses.push_back({semaphore, all && uses.size() < count ? all[uses.size()] : 0});
    }
    return uses;
  };
  return {pair_up({info.pWaitSemaphores, info.waitSemaphoreCount}, values.pWaitSemaphoreValues,
                  values.waitSemaphoreValueCount),
          pair_up({info.pSignalSemaphores, info.signalSemaphoreCount},
                  values.pSignalSemaphoreValues, values.signalSemaphoreValueCount)};
}

Batch batch_of(const VkBindSparseInfo& info) {
  Batch batch = semaphores_of(info);
  batch.work.open_ended = true;
  return batch;
}

Batch batch_of(const VkSubmitInfo& info) {
  Batch batch = semaphores_of(info);
  batch.command_buffers.assign(info.pCommandBuffers,
                               info.pCommandBuffers + info.commandBufferCount);
  return batch;
}

Batch batch_of(const VkSubmitInfo2& info) {
  Batch batch;
  for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
    batch.waits.push_back({wait.semaphore, wait.value});
  }
  for (const auto& signal : std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount)) {
    batch.signals.push_back({signal.semaphore, signal.value});
  }
  for (const auto& buffer : std::span(info.pCommandBufferInfos, info.commandBufferInfoCount)) {
    batch.command_buffers.push_back(buffer.commandBuffer);
  }
  return batch;
}

void end_if_recording(CommandBuffer& buffer) {
  if (buffer.state != CommandBuffer::State::kRecording) return;
  buffer.session->warn_once(
      "a command buffer is still in the recording state "
      "(VUID-vkQueueSubmit-pCommandBuffers-00070)");
  buffer.end();
}

template <typename Info>
VkResult submit(VkQueue handle, std::span<const Info> infos, VkFence fence_handle,
                VkResult (*send)(VkQueue, uint32_t, const Info*, VkFence, Mode)) {
  auto& queue = as<Queue>(handle);
  queue.session->throw_if_lost();
  Fence* fence = fence_handle ? &as<Fence>(fence_handle, queue) : nullptr;
  std::vector<Batch> batches;
  for (const Info& info : infos) {
    for (VkCommandBuffer buffer : batches.emplace_back(batch_of(info)).command_buffers)
      end_if_recording(as<CommandBuffer>(buffer, queue));
  }
  publish_shared_memory(*queue.device);
  {
    const auto mappings = queue.device->mirrors.lock();
    queue.device->mirrors.upload(mappings);
    for (size_t i = 0; i < infos.size(); ++i) {
      queue.enqueue(mappings, batches[i],
                    [&] { return send(handle, 1, &infos[i], VK_NULL_HANDLE, Mode::kPost); });
    }
  }
  if (fence) queue.enqueue_signal(*fence);
  queue.send_enqueued();
  return VK_SUCCESS;
}

// Bindings change on the queue's timeline, so what was ever bound is watched until the resource
// goes.
template <typename Bind>
void watch_sparse(Resource& resource, const Bind* binds, uint32_t count) {
  for (const Bind& bind : std::span(binds, count)) {
    if (!bind.memory) continue;
    VkDeviceSize size = VK_WHOLE_SIZE;
    if constexpr (requires { bind.size; }) size = bind.size;
    const MemoryExtent extent = as<Memory>(bind.memory, resource).extent(bind.memoryOffset, size);
    if (extent) resource.watch_always(extent);
  }
}

}  // namespace

namespace entry {

VkResult vkQueueSubmit(VkQueue queue, uint32_t submitCount, const VkSubmitInfo* pSubmits,
                       VkFence fence) {
  return submit(queue, std::span(pSubmits, submitCount), fence, remote::vkQueueSubmit);
}

VkResult vkQueueSubmit2(VkQueue queue, uint32_t submitCount, const VkSubmitInfo2* pSubmits,
                        VkFence fence) {
  return submit(queue, std::span(pSubmits, submitCount), fence, remote::vkQueueSubmit2);
}

VkResult vkQueueBindSparse(VkQueue queue, uint32_t bindInfoCount, const VkBindSparseInfo* pBindInfo,
                           VkFence fence) {
  const std::span infos(pBindInfo, bindInfoCount);
  for (const VkBindSparseInfo& info : infos) {
    for (const auto& binds : std::span(info.pBufferBinds, info.bufferBindCount)) {
      watch_sparse(as<Buffer>(binds.buffer), binds.pBinds, binds.bindCount);
    }
    for (const auto& binds : std::span(info.pImageOpaqueBinds, info.imageOpaqueBindCount)) {
      watch_sparse(as<Image>(binds.image), binds.pBinds, binds.bindCount);
    }
    for (const auto& binds : std::span(info.pImageBinds, info.imageBindCount)) {
      watch_sparse(as<Image>(binds.image), binds.pBinds, binds.bindCount);
    }
  }
  return submit(queue, infos, fence, remote::vkQueueBindSparse);
}

VkResult vkQueueWaitIdle(VkQueue queue) {
  const auto& self = as<Queue>(queue);
  auto lock = self.session->monitor.lock();
  const SyncPoint last{self.timeline, self.timeline->submitted()};
  self.device->submissions->wait(
      lock, UINT64_MAX, [&] { return last.visible(); }, [&] { return std::vector{last}; });
  lock.unlock();
  refresh_shared_memory(*self.device);
  return VK_SUCCESS;
}

}  // namespace entry
}  // namespace vkr::client
