#include "tests/differential/strand.h"

#include <map>
#include <thread>

namespace vkr::test {

Strand::Strand(Stage& stage, bool alone) : stage_(stage), alone_(alone) {
  for (const Queue& queue : gpu_.queues()) {
    if (std::ranges::count(families_, queue.family) == 0) families_.push_back(queue.family);
    timelines_.push_back(gpu_.timeline());
    submitted_.push_back(0);
  }
  const std::array placements{alone ? Placement::kBar : Placement::kCoherent,
                              alone ? Placement::kCoherent : Placement::kBar, Placement::kDevice};
  for (const Arena arena : {kMapped, kMappedOnDemand, kDeviceLocal}) {
    buffers_[arena] = make_buffer(kSlotsEach * kSlotBytes);
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu_, buffers_[arena], &needs);
    needs.size += kSlotBytes;  // For an alias of the last slot, which may be padded.
    memories_[arena] = allocate_memory(gpu_, needs, placements[arena]);
    VK_CHECK(vkBindBufferMemory(gpu_, buffers_[arena], memories_[arena], 0));
  }
  VK_CHECK(vkMapMemory(gpu_, memories_[kMapped], 0, VK_WHOLE_SIZE, 0,
                       reinterpret_cast<void**>(&mapped_)));
  for (uint32_t number = 0; number < kArenas * kSlotsEach; ++number) slots_.push_back({number});

  const std::vector bindings = affine_bindings();
  const std::vector<VkDescriptorBindingFlags> late(bindings.size(),
                                                   VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT);
  const auto flags = typed<VkDescriptorSetLayoutBindingFlagsCreateInfo>(
      {.bindingCount = 2, .pBindingFlags = late.data()});
  set_layout_ = gpu_.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                            {.pNext = &flags,
                             .flags = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT,
                             .bindingCount = 2,
                             .pBindings = bindings.data()});
  layout_ = make_pipeline_layout(gpu_, {set_layout_});
  gpu_.run([&](VkCommandBuffer commands) {
    for (const auto& buffer : buffers_) vkCmdFillBuffer(commands, buffer, 0, VK_WHOLE_SIZE, 1);
  });
}

void Strand::perform(uint64_t seed) {
  random_.seed(seed);
  const uint32_t choice = below(20);
  if (choice < 8) return submit_one();
  if (choice < 10) return submit_pair();
  if (choice < 14) return read(any_slot(kDeviceLocal));
  if (choice < 16) {
    Slot& slot = any_slot(kDeviceLocal);
    await_users(slot);
    return write_noise(slot, random_());
  }
  if (choice < 17 && alone_) return present_frames();
  if (jobs_.empty()) return;
  Job& recent = jobs_[jobs_.size() - 1 - below(std::min<size_t>(jobs_.size(), 4))];
  return choice < 18 ? open_gates(recent.number) : await(recent);
}

std::string Strand::finish() {
  random_.seed(0);
  for (Slot& slot : slots_) {
    if (slot.arena() != kDeviceLocal) read(slot);
  }
  open_gates(jobs_.size());
  for (const Job& job : jobs_) gpu_.wait(job.fence);
  return log_;
}

void Strand::open_gates(size_t up_to) {
  for (Job& job : jobs_) {
    if (job.number > up_to || !std::exchange(job.closed, false)) continue;
    for (const auto& step : job.before_opening) step();
    note("open the gate of job ", job.number);
    gpu_.signal(job.gate, 1);
  }
}

void Strand::await(Job& job) {
  if (job.done) return;
  open_gates(job.number);
  const uint32_t way = below(alone_ ? 6 : 4);
  note("wait for job ", job.number, " by ",
       std::array{"fence", "timeline", "polling its fence", "polling its timeline", "queue idle",
                  "device idle"}[way]);
  const auto poll = [](const auto& reached) {
    while (!reached()) std::this_thread::sleep_for(std::chrono::microseconds(200));
  };
  if (way >= 4) open_gates(jobs_.size());
  if (way == 0) gpu_.wait(job.fence);
  if (way == 1) VK_CHECK(gpu_.wait(timelines_[job.queue], job.value));
  if (way == 2) poll([&] { return vkGetFenceStatus(gpu_, job.fence) != VK_NOT_READY; });
  if (way == 3) poll([&] { return gpu_.wait(timelines_[job.queue], job.value, 0) != VK_TIMEOUT; });
  if (way == 4) VK_CHECK(vkQueueWaitIdle(gpu_.queues()[job.queue].handle));
  if (way == 5) VK_CHECK(vkDeviceWaitIdle(gpu_));
  mark_done(job);
}

// What a job waited for is done too, and the host may rely on that with no further wait.
void Strand::mark_done(Job& job) {
  if (std::exchange(job.done, true)) return;
  for (Job* cause : job.causes) mark_done(*cause);
  if (job.set_event)
    note("  the event of job ", job.number, " reads ",
         static_cast<int>(vkGetEventStatus(gpu_, job.set_event)));
  job.pool.reset();
  job.sets.reset();
  job.pipeline.reset();
  job.aliases.clear();
  job.scratch.reset();
}

void Strand::await_users(Slot& slot) {
  for (Job* reader : slot.readers) await(*reader);
  if (slot.writer) await(*slot.writer);
}

void Strand::with_bytes(const Slot& slot, const std::function<void(std::span<uint32_t>)>& use) {
  void* data = mapped_ + slot.offset();
  const bool on_demand = slot.arena() == kMappedOnDemand;
  if (on_demand)
    VK_CHECK(vkMapMemory(gpu_, memories_[slot.arena()], slot.offset(), kSlotBytes, 0, &data));
  use({static_cast<uint32_t*>(data), kSlotBytes / sizeof(uint32_t)});
  if (on_demand) vkUnmapMemory(gpu_, memories_[slot.arena()]);
}

void Strand::write_noise(const Slot& slot, uint64_t seed) {
  note("the host writes slot ", slot.number);
  with_bytes(slot, [&](std::span<uint32_t> words) {
    const size_t first = seed % 2 == 0 ? 0 : seed % words.size();
    fill_with_noise(words.subspan(first, (seed >> 20) % (words.size() - first) + 1), seed);
  });
}

void Strand::read(Slot& slot) {
  if (slot.writer) await(*slot.writer);
  with_bytes(slot, [&](std::span<uint32_t> words) {
    const std::string_view bytes(reinterpret_cast<char*>(words.data()), words.size_bytes());
    note("  slot ", slot.number, " reads ", hex(std::hash<std::string_view>()(bytes)));
  });
}

// Drivers differ in which image comes next, so the log only tells of a frame that is missing.
void Strand::present_frames() {
  constexpr uint32_t kFrames = 7;
  open_gates(jobs_.size());
  note("present ", kFrames, " frames");
  if (!stage_.can_present) return;
  const Surface surface(gpu_);
  Swapchain swapchain(gpu_, swapchain_info(surface, {32, 32}));
  const Buffer marks(gpu_, sizeof(uint32_t) * kFrames);
  const Buffer ballast(gpu_, 4 << 20, kCopyUsage, Placement::kDevice);
  std::map<uint32_t, int> last_frames;

  for (int frame = 0; frame < int{kFrames}; ++frame) {
    uint32_t index = 0;
    swapchain.acquire_and_wait(index);
    if (last_frames.contains(index) && marks[last_frames[index]] == 0)
      note("  an acquire's fence has signalled before the image's last frame ran");
    last_frames[index] = frame;
    gpu_.submit(gpu_.recorded([&](VkCommandBuffer commands) {
      vkCmdFillBuffer(commands, ballast, 0, VK_WHOLE_SIZE, frame);
      vkCmdFillBuffer(commands, marks, sizeof(uint32_t) * frame, sizeof(uint32_t), 1);
    }));
    VK_CHECK(swapchain.present(index));
  }
  VK_CHECK(vkQueueWaitIdle(gpu_.queue()));
}

}  // namespace vkr::test
