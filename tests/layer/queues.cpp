// The card's queue families on the driver's one queue. Each queue is a thread that holds a batch
// back for a moment, and until its waits are satisfied, so work completes late and queues overtake
// each other.

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <list>
#include <set>
#include <span>
#include <thread>
#include <vector>

#include "tests/layer/cards.h"
#include "tests/layer/layer.h"
#include "tests/layer/read_trap.h"

namespace vkr::layer {
namespace {

constexpr std::chrono::milliseconds kLateness{1};

struct Batch {
  std::vector<VkSemaphore> waits, signals;
  std::vector<uint64_t> wait_values, signal_values;
  std::vector<VkCommandBuffer> commands;
  VkFence fence = VK_NULL_HANDLE;
};

struct Scheduler;

struct Queue {
  void* loader_table;
  Scheduler* scheduler;
  uint32_t family;
  uint32_t index;
  std::deque<Batch> batches;
  std::thread thread;
};

struct Scheduler {
  VkDevice device = VK_NULL_HANDLE;
  VkQueue real = VK_NULL_HANDLE;
  std::list<Queue> queues;
  std::mutex mutex;  // For the real queue and all that follows.
  std::condition_variable changed;
  std::set<VkSemaphore> binary_signals;  // Given to the driver and not yet waited for.
  bool stopping = false;
};

Notes<VkDevice, Scheduler> schedulers;
Notes<VkSemaphore, bool> is_timeline;
Notes<VkCommandPool, uint32_t> pool_families;
Notes<VkCommandBuffer, uint32_t> buffer_families;

Queue& queue_of(VkQueue handle) { return *reinterpret_cast<Queue*>(handle); }

void await_timelines(VkDevice device, const Batch& batch) {
  for (size_t i = 0; i < batch.waits.size(); ++i) {
    const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                   .semaphoreCount = 1,
                                   .pSemaphores = &batch.waits[i],
                                   .pValues = &batch.wait_values[i]};
    if (is_timeline[batch.waits[i]]) NEXT(device, vkWaitSemaphores)(device, &info, UINT64_MAX);
  }
}

void submit_to_driver(Scheduler& scheduler, const Batch& batch) {
  for (VkSemaphore signal : batch.signals) {
    if (!is_timeline[signal]) scheduler.binary_signals.insert(signal);
  }
  const auto waits = static_cast<uint32_t>(batch.waits.size());
  const auto signals = static_cast<uint32_t>(batch.signals.size());
  const std::vector<VkPipelineStageFlags> stages(waits, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
  const VkTimelineSemaphoreSubmitInfo values{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                             nullptr,
                                             waits,
                                             batch.wait_values.data(),
                                             signals,
                                             batch.signal_values.data()};
  const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                          .pNext = &values,
                          .waitSemaphoreCount = waits,
                          .pWaitSemaphores = batch.waits.data(),
                          .pWaitDstStageMask = stages.data(),
                          .commandBufferCount = static_cast<uint32_t>(batch.commands.size()),
                          .pCommandBuffers = batch.commands.data(),
                          .signalSemaphoreCount = signals,
                          .pSignalSemaphores = batch.signals.data()};
  const VkResult result =
      NEXT(scheduler.device, vkQueueSubmit)(scheduler.real, 1, &info, batch.fence);
  complain_unless(result == VK_SUCCESS, "the driver refused a submission");
}

void run_queue(Queue& queue) {
  Scheduler& scheduler = *queue.scheduler;
  std::unique_lock lock(scheduler.mutex);
  while (true) {
    scheduler.changed.wait(lock, [&] { return scheduler.stopping || !queue.batches.empty(); });
    if (queue.batches.empty()) return;
    const Batch& batch = queue.batches.front();
    lock.unlock();
    await_timelines(scheduler.device, batch);
    if (!batch.commands.empty()) std::this_thread::sleep_for(kLateness);
    lock.lock();
    for (VkSemaphore wait : batch.waits) {
      if (is_timeline[wait]) continue;
      scheduler.changed.wait(lock, [&] { return scheduler.binary_signals.erase(wait) != 0; });
    }
    submit_to_driver(scheduler, batch);
    queue.batches.pop_front();
    scheduler.changed.notify_all();
  }
}

VkResult enqueue(Queue& queue, std::vector<Batch> batches, VkFence fence) {
  if (batches.empty()) batches.emplace_back();
  batches.back().fence = fence;
  const std::lock_guard lock(queue.scheduler->mutex);
  for (Batch& batch : batches) {
    for (VkCommandBuffer commands : batch.commands) {
      complain_unless(buffer_families[commands] == queue.family,
                      "submitted commands of another queue family");
    }
    batch.wait_values.resize(batch.waits.size());
    batch.signal_values.resize(batch.signals.size());
    queue.batches.push_back(std::move(batch));
  }
  queue.scheduler->changed.notify_all();
  return VK_SUCCESS;
}

template <typename Element>
std::vector<Element> copy_of(const Element* elements, uint32_t count) {
  return {elements, elements + count};
}

VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo* infos, VkFence fence) {
  std::vector<Batch> batches;
  for (const VkSubmitInfo& info : std::span(infos, count)) {
    Batch& batch = batches.emplace_back();
    batch.waits = copy_of(info.pWaitSemaphores, info.waitSemaphoreCount);
    batch.signals = copy_of(info.pSignalSemaphores, info.signalSemaphoreCount);
    batch.commands = copy_of(info.pCommandBuffers, info.commandBufferCount);
    if (const auto* values = find_in_chain<VkTimelineSemaphoreSubmitInfo>(
            info.pNext, VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO)) {
      batch.wait_values = copy_of(values->pWaitSemaphoreValues, values->waitSemaphoreValueCount);
      batch.signal_values =
          copy_of(values->pSignalSemaphoreValues, values->signalSemaphoreValueCount);
    }
  }
  return enqueue(queue_of(queue), std::move(batches), fence);
}

VkResult submit2(VkQueue queue, uint32_t count, const VkSubmitInfo2* infos, VkFence fence) {
  std::vector<Batch> batches;
  for (const VkSubmitInfo2& info : std::span(infos, count)) {
    Batch& batch = batches.emplace_back();
    for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
      batch.waits.push_back(wait.semaphore);
      batch.wait_values.push_back(wait.value);
    }
    for (const auto& signal :
         std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount)) {
      batch.signals.push_back(signal.semaphore);
      batch.signal_values.push_back(signal.value);
    }
    for (const auto& commands : std::span(info.pCommandBufferInfos, info.commandBufferInfoCount)) {
      batch.commands.push_back(commands.commandBuffer);
    }
  }
  return enqueue(queue_of(queue), std::move(batches), fence);
}

VkResult bind_sparse(VkQueue, uint32_t, const VkBindSparseInfo*, VkFence) {
  complain_unless(false, "no queue family supports sparse binding");
  return VK_ERROR_DEVICE_LOST;
}

VkResult wait_idle(VkQueue handle) {
  Queue& queue = queue_of(handle);
  std::unique_lock lock(queue.scheduler->mutex);
  queue.scheduler->changed.wait(lock, [&] { return queue.batches.empty(); });
  return NEXT(queue.scheduler->device, vkQueueWaitIdle)(queue.scheduler->real);
}

VkResult wait_device_idle(VkDevice device) {
  for (Queue& queue : schedulers[device].queues) {
    const VkResult result = wait_idle(reinterpret_cast<VkQueue>(&queue));
    if (result != VK_SUCCESS) return result;
  }
  return VK_SUCCESS;
}

void get_queue(VkDevice device, uint32_t family, uint32_t index, VkQueue* handle) {
  *handle = VK_NULL_HANDLE;
  for (Queue& queue : schedulers[device].queues) {
    if (queue.family == family && queue.index == index) *handle = reinterpret_cast<VkQueue>(&queue);
  }
  complain_unless(*handle != VK_NULL_HANDLE, "asked for a queue that was not created");
}

// A worker opens the program's queues with the other command, so this one is for its own work.
void get_own_queue(VkDevice device, uint32_t family, uint32_t index, VkQueue* handle) {
  complain_unless(!in_worker() || card().families.at(family).flags < VK_QUEUE_VIDEO_DECODE_BIT_KHR,
                  "took a video or optical-flow queue");
  get_queue(device, family, index, handle);
}

void get_queue2(VkDevice device, const VkDeviceQueueInfo2* info, VkQueue* handle) {
  get_queue(device, info->queueFamilyIndex, info->queueIndex, handle);
}

void get_families2(VkPhysicalDevice physical, uint32_t* count, VkQueueFamilyProperties2* list) {
  *count = std::min<uint32_t>(list ? *count : UINT32_MAX, card().families.size());
  for (uint32_t family = 0, one = 1; list != nullptr && family < *count; ++family) {
    NEXT(physical, vkGetPhysicalDeviceQueueFamilyProperties2)(physical, &one, &list[family]);
    list[family].queueFamilyProperties.queueFlags = card().families[family].flags;
    list[family].queueFamilyProperties.queueCount = card().families[family].queues;
  }
}

void get_families(VkPhysicalDevice physical, uint32_t* count, VkQueueFamilyProperties* list) {
  std::vector<VkQueueFamilyProperties2> all(card().families.size(),
                                            {VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2});
  get_families2(physical, count, list ? all.data() : nullptr);
  for (uint32_t i = 0; list != nullptr && i < *count; ++i) list[i] = all[i].queueFamilyProperties;
}

VkResult create_semaphore(VkDevice device, const VkSemaphoreCreateInfo* info,
                          const VkAllocationCallbacks* allocator, VkSemaphore* semaphore) {
  const VkResult result = NEXT(device, vkCreateSemaphore)(device, info, allocator, semaphore);
  if (result != VK_SUCCESS) return result;
  const auto* type = find_in_chain<VkSemaphoreTypeCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  is_timeline[*semaphore] = type != nullptr && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
  const std::lock_guard lock(schedulers[device].mutex);
  schedulers[device].binary_signals.erase(*semaphore);
  return result;
}

VkResult create_pool(VkDevice device, const VkCommandPoolCreateInfo* info,
                     const VkAllocationCallbacks* allocator, VkCommandPool* pool) {
  VkCommandPoolCreateInfo real = *info;
  real.queueFamilyIndex = 0;
  const VkResult result = NEXT(device, vkCreateCommandPool)(device, &real, allocator, pool);
  if (result == VK_SUCCESS) pool_families[*pool] = info->queueFamilyIndex;
  return result;
}

VkResult allocate_buffers(VkDevice device, const VkCommandBufferAllocateInfo* info,
                          VkCommandBuffer* buffers) {
  const VkResult result = NEXT(device, vkAllocateCommandBuffers)(device, info, buffers);
  for (VkCommandBuffer buffer : std::span(buffers, info->commandBufferCount)) {
    buffer_families[buffer] = pool_families[info->commandPool];
  }
  return result;
}

// The driver must not see the layer's queues, so their names and labels stop here.
VkResult set_name(VkDevice device, const VkDebugUtilsObjectNameInfoEXT* info) {
  if (info->objectType == VK_OBJECT_TYPE_QUEUE) return VK_SUCCESS;
  return NEXT(device, vkSetDebugUtilsObjectNameEXT)(device, info);
}

void add_label(VkQueue, const VkDebugUtilsLabelEXT*) {}
void end_label(VkQueue) {}

}  // namespace

void start_queues(VkDevice device, const VkDeviceCreateInfo& info) {
  Scheduler& scheduler = schedulers[device];
  void* loader_table = *reinterpret_cast<void**>(device);
  scheduler.device = device;
  NEXT(device, vkGetDeviceQueue)(device, 0, 0, &scheduler.real);
  *reinterpret_cast<void**>(scheduler.real) = loader_table;
  for (const auto& wanted : std::span(info.pQueueCreateInfos, info.queueCreateInfoCount)) {
    complain_unless(wanted.queueFamilyIndex < card().families.size() &&
                        wanted.queueCount <= card().families[wanted.queueFamilyIndex].queues,
                    "asked for queues that the device lacks");
    for (uint32_t index = 0; index < wanted.queueCount; ++index) {
      scheduler.queues.push_back({loader_table, &scheduler, wanted.queueFamilyIndex, index});
      scheduler.queues.back().thread = std::thread(run_queue, std::ref(scheduler.queues.back()));
    }
  }
}

void stop_queues(VkDevice device) {
  Scheduler& scheduler = schedulers[device];
  {
    const std::lock_guard lock(scheduler.mutex);
    scheduler.stopping = true;
  }
  scheduler.changed.notify_all();
  for (Queue& queue : scheduler.queues) queue.thread.join();
  schedulers.erase(device);
}

Hooks queue_hooks() {
  return {HOOK(vkGetPhysicalDeviceQueueFamilyProperties, get_families),
          HOOK(vkGetPhysicalDeviceQueueFamilyProperties2, get_families2),
          HOOK(vkGetDeviceQueue, get_own_queue),
          HOOK(vkGetDeviceQueue2, get_queue2),
          HOOK(vkQueueSubmit, submit),
          HOOK(vkQueueSubmit2, submit2),
          HOOK(vkQueueBindSparse, bind_sparse),
          HOOK(vkQueueWaitIdle, wait_idle),
          HOOK(vkDeviceWaitIdle, wait_device_idle),
          HOOK(vkCreateSemaphore, create_semaphore),
          HOOK(vkCreateCommandPool, create_pool),
          HOOK(vkAllocateCommandBuffers, allocate_buffers),
          HOOK(vkSetDebugUtilsObjectNameEXT, set_name),
          HOOK(vkQueueBeginDebugUtilsLabelEXT, add_label),
          HOOK(vkQueueInsertDebugUtilsLabelEXT, add_label),
          HOOK(vkQueueEndDebugUtilsLabelEXT, end_label)};
}

}  // namespace vkr::layer
