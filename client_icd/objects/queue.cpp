#include "client_icd/objects/queue.h"

#include "client_icd/objects/command_buffer.h"
#include "client_icd/objects/copy_prediction.h"
#include "client_icd/objects/descriptors.h"
#include "client_icd/objects/query_pool.h"
#include "client_icd/objects/sync.h"
#include "common/base/text.h"
#include "generated/client_calls.h"

namespace vkr::client {

void Queue::attach() {
  session->pushes.add(id, device->submissions);
  const auto lock = session->monitor.lock();
  timeline = &device->submissions->add_queue(id);
}

Queue::~Queue() {
  if (session) session->pushes.remove(id);
}

CommandEffects Queue::effects_of(const Batch& batch) const {
  CommandEffects effects;
  if (batch.command_buffers.empty()) return effects;
  for (VkCommandBuffer handle : batch.command_buffers) {
    const auto& buffer = as<CommandBuffer>(handle, *this);
    if (buffer.state != CommandBuffer::State::kExecutable) {
      throw Fault(concat("VkCommandBuffer ", hex(buffer.id), " is not in the executable state",
                         " (VUID-vkQueueSubmit-pCommandBuffers-00070)"));
    }
    effects.add(buffer.effects);
  }
  {
    const std::lock_guard lock(device->descriptors_mutex);
    for (const SetUse& use : effects.sets) {
      // A set that is gone makes the command buffer invalid, which the worker will say.
      auto* set = static_cast<DescriptorSet*>(find_object(use.set, DescriptorSet::kType));
      if (!set) continue;
      set->submitted = true;
      for (const auto& [position, descriptor] : set->writable) {
        if (descriptor.binding_bit & use.bindings) effects.writes.push_back(descriptor.extent);
      }
    }
  }
  device->implicit_writes.collect(effects.shaders, effects.by_address, effects.writes);
  const bool only_uploads = effects.writes.empty();
  for (const CommandEffects::Upload& upload : effects.uploads)
    effects.writes.push_back(upload.target);
  if (!only_uploads || !session->options.copy_prediction) effects.uploads.clear();
  effects.remove_repeats();
  return effects;
}

void Queue::signal_for_client(const MirroredMemory::Lock& mappings, const Batch& batch) {
  for (const Batch::SemaphoreUse& wait : batch.waits) {
    auto& semaphore = as<Semaphore>(wait.semaphore, *this);
    auto lock = session->monitor.lock();
    if (!std::exchange(semaphore.signalled_by_client, false)) continue;
    lock.unlock();
    const VkSubmitInfo signal{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                              .signalSemaphoreCount = 1,
                              .pSignalSemaphores = &wait.semaphore};
    enqueue(mappings, {.signals = {wait}}, [&] {
      return remote::vkQueueSubmit(handle<VkQueue>(), 1, &signal, VK_NULL_HANDLE, Mode::kPost);
    });
  }
}

// The submission is on record before it is sent, as its completion may come at any time after.
SyncPoint Queue::record(const Batch& batch, CommandEffects& effects) {
  Submission submission{.work = batch.work,
                        .waits_for_events = effects.waits_for_events,
                        .changes_events = !effects.events.empty(),
                        .sent = Clock::now()};
  for (const SetUse& use : effects.sets) submission.sets.push_back(use.set);
  for (VkCommandBuffer handle : batch.command_buffers)
    submission.work.add(as<CommandBuffer>(handle).work.workload());
  for (const MemoryExtent& extent : effects.writes) {
    if (submission.written.empty() || submission.written.back() != extent.mirror) {
      submission.written.push_back(extent.mirror);
    }
  }

  const auto lock = session->monitor.lock();
  const SyncPoint point{timeline, timeline->submitted() + 1};
  for (const auto& [handle, value] : batch.waits) {
    const auto& semaphore = as<Semaphore>(handle, *this);
    submission.waits.push_back(
        {semaphore.counter, semaphore.timeline ? value : semaphore.signals_submitted});
  }
  submission.gated = !std::ranges::all_of(submission.waits, &SemaphoreValue::reached);
  // The host may still write the sources of work that waits for it, and the targets of work that
  // tells it of its progress.
  if (!effects.uploads.empty() && !submission.gated && !effects.waits_for_events &&
      effects.events.empty() && effects.queries.empty() && !device->submissions->any_gated()) {
    submission.predicted = predict(effects.uploads, *device->submissions);
  }
  for (const auto& [handle, value] : batch.signals) {
    auto& semaphore = as<Semaphore>(handle, *this);
    submission.signals.push_back(
        {semaphore.counter, semaphore.timeline ? value : ++semaphore.signals_submitted});
  }
  for (VkrQueryRange& range : effects.queries) {
    const auto* pool = static_cast<QueryPool*>(find_object(bits_of(range.pool), QueryPool::kType));
    if (pool) range.epoch = pool->queries->change(range.first, range.count, point);
  }
  timeline->pending.push_back(std::move(submission));
  return point;
}

SyncPoint Queue::enqueue(const MirroredMemory::Lock& mappings, const Batch& batch,
                         const std::function<VkResult()>& send) {
  VKR_ASSERT(mappings.owns_lock());
  session->throw_if_lost();
  signal_for_client(mappings, batch);
  CommandEffects effects = effects_of(batch);
  const std::vector<VkrMemoryRange> ranges =
      device->mirrors.choose_pushed(mappings, effects.writes);
  const SyncPoint point = record(batch, effects);

  // From here on, a failure would leave the two sides counting differently.
  VkResult result = VK_SUCCESS;
  try {
    if (!ranges.empty() || !effects.queries.empty() || !effects.events.empty()) {
      const VkrEffects expected{
          static_cast<uint32_t>(ranges.size()),          ranges.data(),
          static_cast<uint32_t>(effects.queries.size()), effects.queries.data(),
          static_cast<uint32_t>(effects.events.size()),  effects.events.data()};
      remote::vkrExpectEffects(handle<VkQueue>(), &expected, Mode::kPost);
    }
    result = send();
  } catch (const std::bad_alloc&) {
    result = VK_ERROR_OUT_OF_HOST_MEMORY;
  }
  if (result != VK_SUCCESS) throw Fault(concat("the submission failed with ", name_of(result)));

  device->calls_at_submit = session->connection.calls_sent();
  const auto lock = session->monitor.lock();
  timeline->sent = point.serial;
  return point;
}

void Queue::enqueue_signal(Fence& fence) {
  if (fence.shared) {
    enqueue(device->mirrors.lock(), {},
            [&] { return remote::vkrSignalFence(handle<VkQueue>(), fence.id, Mode::kPost); });
  }
  const auto lock = session->monitor.lock();
  fence.point = SyncPoint{timeline, timeline->submitted()};
}

bool Queue::in_burst() const {
  const auto lock = session->monitor.lock();
  return timeline->pending.size() > 1;
}

void Queue::send_enqueued() const {
  session->monitor.notify();
  // An idle queue must get its work at once. A busy one loses nothing by a moment's wait.
  if (session->options.submit_batching && in_burst()) {
    session->connection.flush_soon();
  } else {
    session->connection.flush();
  }
  // Another session may rely on this submission as soon as the call returns.
  if (!session->options.async_calls || device->shares) device->await_earlier_calls();
}

}  // namespace vkr::client
