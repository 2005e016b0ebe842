// How a Strand makes and submits its jobs.
#include "tests/differential/strand.h"

namespace vkr::test {
namespace {

bool has_flag(const Gpu& gpu, size_t queue, VkQueueFlags flag) {
  const auto families =
      enumerate<VkQueueFamilyProperties>(vkGetPhysicalDeviceQueueFamilyProperties, gpu.physical());
  return (families.at(gpu.queues()[queue].family).queueFlags & flag) != 0;
}

}  // namespace

Owned<VkBuffer> Strand::make_buffer(VkDeviceSize size, VkBufferCreateFlags flags) const {
  return gpu_.create(
      vkCreateBuffer, vkDestroyBuffer,
      {.flags = flags,
       .size = size,
       .usage = kStorageUsage,
       .sharingMode = families_.size() > 1 ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE,
       .queueFamilyIndexCount = static_cast<uint32_t>(families_.size()),
       .pQueueFamilyIndices = families_.data()});
}

// Through the arena's buffer, an alias, or a sparse buffer.
VkDescriptorBufferInfo Strand::reach(Job& job, const Slot& slot) {
  const uint32_t way = below(5);
  if (way > 1) return {buffers_[slot.arena()], slot.offset(), kSlotBytes};
  if (way == 0 || job.bound || !has_flag(gpu_, job.queue, VK_QUEUE_SPARSE_BINDING_BIT)) {
    note("  job ", job.number, " reaches slot ", slot.number, " through an alias");
    VkBuffer alias = job.aliases.emplace_back(make_buffer(kSlotBytes));
    VK_CHECK(vkBindBufferMemory(gpu_, alias, memories_[slot.arena()], slot.offset()));
    return {alias, 0, kSlotBytes};
  }
  note("  job ", job.number, " reaches slot ", slot.number, " through a sparse buffer");
  VkBuffer sparse = job.aliases.emplace_back(make_buffer(
      kSlotBytes, VK_BUFFER_CREATE_SPARSE_BINDING_BIT | VK_BUFFER_CREATE_SPARSE_ALIASED_BIT));
  job.bound = gpu_.timeline();
  const uint64_t one = 1;
  const VkSparseMemoryBind page{0, kSlotBytes, memories_[slot.arena()], slot.offset()};
  const VkSparseBufferMemoryBindInfo binds{sparse, 1, &page};
  const auto values = typed<VkTimelineSemaphoreSubmitInfo>(
      {.signalSemaphoreValueCount = 1, .pSignalSemaphoreValues = &one});
  const auto info = typed<VkBindSparseInfo>({.pNext = &values,
                                             .bufferBindCount = 1,
                                             .pBufferBinds = &binds,
                                             .signalSemaphoreCount = 1,
                                             .pSignalSemaphores = job.bound.address()});
  const std::lock_guard lock(stage_.queues_mutex);
  VK_CHECK(vkQueueBindSparse(gpu_.queues()[job.queue].handle, 1, &info, VK_NULL_HANDLE));
  return {sparse, 0, kSlotBytes};
}

void Strand::record_dispatch(Job& job, VkDescriptorBufferInfo from, VkDescriptorBufferInfo to) {
  const VkDescriptorPoolSize room{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2};
  job.sets = gpu_.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                         {.flags = VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                          .maxSets = 1,
                          .poolSizeCount = 1,
                          .pPoolSizes = &room});
  job.pipeline = make_compute_pipeline(gpu_, "affine.comp", layout_);
  VkDescriptorSet set = allocate_set(gpu_, job.sets, set_layout_);
  const auto update = [this, set](uint32_t binding, VkDescriptorBufferInfo buffer) {
    const VkWriteDescriptorSet write = storage_write(set, binding, {&buffer, 1});
    vkUpdateDescriptorSets(gpu_, 1, &write, 0, nullptr);
  };
  update(0, from);
  update(1, job.scratch->descriptor());
  const Affine affine{below(kSlotBytes / sizeof(uint32_t)) + 1, below(9), below(1000)};
  vkCmdBindPipeline(job.commands, VK_PIPELINE_BIND_POINT_COMPUTE, job.pipeline);
  vkCmdBindDescriptorSets(job.commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout_, 0, 1, &set, 0,
                          nullptr);
  push_constants(job.commands, layout_, affine);
  vkCmdDispatch(job.commands, affine.groups(), 1, 1);
  if (!job.gate || one_in(3)) return update(1, to);
  job.before_opening.emplace_back([=, this, number = job.number] {
    note("update the output descriptor of job ", number);
    update(1, to);
  });
}

void Strand::record_work(Job& job, Slot& source, Slot& target) {
  const VkDescriptorBufferInfo from = reach(job, source);
  const VkDescriptorBufferInfo to = reach(job, target);
  const bool computes = has_flag(gpu_, job.queue, VK_QUEUE_COMPUTE_BIT);
  const uint32_t kind = below(computes ? 4 : 2);
  note("job ", job.number, " on queue ", job.queue, job.gate ? ", gated, " : " ",
       std::array{"fills", "copies", "computes"}[std::min(kind, 2U)], " slot ", source.number,
       " to ", target.number);
  const VkDeviceSize first = below(kSlotBytes - 4);
  const VkDeviceSize size = below(kSlotBytes - 4 - first) + 4;
  const VkBufferCopy region{from.offset, to.offset + first, size};
  if (job.gate && computes && one_in(3)) {
    job.awaited_event = gpu_.create(vkCreateEvent, vkDestroyEvent, {});
    vkCmdWaitEvents(job.commands, 1, job.awaited_event.address(), VK_PIPELINE_STAGE_HOST_BIT,
                    VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, nullptr, 0, nullptr, 0, nullptr);
    job.before_opening.emplace_back(
        [this, &job] { VK_CHECK(vkSetEvent(gpu_, job.awaited_event)); });
  }
  vkCmdFillBuffer(job.commands, *job.scratch, 0, VK_WHOLE_SIZE, 0);
  full_barrier(job.commands);
  if (kind == 0)
    vkCmdFillBuffer(job.commands, to.buffer, region.dstOffset / 4 * 4, size / 4 * 4,
                    below(1 << 30));
  if (kind == 1) vkCmdCopyBuffer(job.commands, from.buffer, to.buffer, 1, &region);
  if (kind > 1) record_dispatch(job, from, to);
  if (computes && one_in(4)) {
    job.set_event = gpu_.create(vkCreateEvent, vkDestroyEvent, {});
    vkCmdSetEvent(job.commands, job.set_event, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
  }
}

Strand::Job& Strand::make_job(size_t queue, Slot& source, Slot& target, bool may_wait) {
  const bool gated = one_in(3);
  const bool late_input = gated && may_wait && source.arena() != kDeviceLocal && one_in(2);
  if (late_input) await_users(source);

  const auto before = std::find_if(jobs_.rbegin(), jobs_.rend(),
                                   [&](const Job& other) { return other.queue == queue; });
  std::vector<Job*> causes = target.readers;
  causes.insert(causes.end(),
                {target.writer, source.writer, before == jobs_.rend() ? nullptr : &*before});
  std::erase(causes, nullptr);
  Job& job = jobs_.emplace_back();
  job.number = jobs_.size() - 1;
  job.queue = queue;
  job.value = ++submitted_[queue];
  job.causes = std::move(causes);
  job.fence = gpu_.fence();
  job.closed = gated;
  if (gated) job.gate = gpu_.timeline();
  if (late_input) {
    job.before_opening.emplace_back(
        [this, &source, seed = random_()] { write_noise(source, seed); });
    source.writer = &job;
  }
  source.readers.push_back(&job);
  target.readers.clear();
  target.writer = &job;

  job.scratch.emplace(gpu_, one_in(4) ? 8 << 20 : kSlotBytes, kStorageUsage, Placement::kDevice);
  job.pool = gpu_.create(vkCreateCommandPool, vkDestroyCommandPool,
                         {.queueFamilyIndex = gpu_.queues()[queue].family});
  job.commands = gpu_.allocate(job.pool);
  record(job.commands, [&](VkCommandBuffer) { record_work(job, source, target); });
  return job;
}

void Strand::submit_job(const Job& job) {
  std::vector<VkSemaphoreSubmitInfo> waits, signals;
  const auto add = [](auto& list, VkSemaphore semaphore, uint64_t value) {
    if (semaphore)
      list.push_back(
          typed<VkSemaphoreSubmitInfo>({.semaphore = semaphore,
                                        .value = value,
                                        .stageMask = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT}));
  };
  for (const Job* cause : job.causes) {
    const bool through_binary = job.binary_wait && cause->binary_signal == job.binary_wait;
    if (cause->queue != job.queue && !through_binary)
      add(waits, timelines_[cause->queue], cause->value);
  }
  add(waits, job.binary_wait, 0);
  add(waits, job.gate, 1);
  add(waits, job.bound, 1);
  add(signals, job.binary_signal, 0);
  add(signals, timelines_[job.queue], job.value);
  const auto commands = typed<VkCommandBufferSubmitInfo>({.commandBuffer = job.commands});
  const auto info =
      typed<VkSubmitInfo2>({.waitSemaphoreInfoCount = static_cast<uint32_t>(waits.size()),
                            .pWaitSemaphoreInfos = waits.data(),
                            .commandBufferInfoCount = 1,
                            .pCommandBufferInfos = &commands,
                            .signalSemaphoreInfoCount = static_cast<uint32_t>(signals.size()),
                            .pSignalSemaphoreInfos = signals.data()});
  note("submit job ", job.number, job.binary_wait ? ", after a binary semaphore" : "");
  VK_CHECK(vkQueueSubmit2(gpu_.queues()[job.queue].handle, 1, &info, job.fence));
}

void Strand::submit_one() {
  Slot& source = any_slot();
  Slot& target = slots_[(source.number + 1 + below(slots_.size() - 1)) % slots_.size()];
  const Job& job = make_job(below(timelines_.size()), source, target, true);
  const std::lock_guard lock(stage_.queues_mutex);
  submit_job(job);
}

// The second job reads what the first one writes. On another queue it may be submitted first.
void Strand::submit_pair() {
  const uint32_t start = below(slots_.size());
  const auto slot = [&](uint32_t step) -> Slot& {
    return slots_[(start + 4 * step) % slots_.size()];
  };
  Job& first = make_job(below(timelines_.size()), slot(0), slot(1), true);
  Job& second = make_job(below(timelines_.size()), slot(1), slot(2), false);
  const bool reversed = first.queue != second.queue && one_in(2);
  // A binary semaphore's signal must not depend on one that is still to come.
  if (!reversed && alone_ && std::ranges::none_of(jobs_, &Job::closed)) {
    first.binary_signal = gpu_.create(vkCreateSemaphore, vkDestroySemaphore, {});
    second.binary_wait = first.binary_signal;
  }
  const std::lock_guard lock(stage_.queues_mutex);
  submit_job(reversed ? second : first);
  submit_job(reversed ? first : second);
}

}  // namespace vkr::test
