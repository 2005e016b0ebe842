#include "server/worker/objects/queue.h"

#include "common/platform/thread.h"
#include "common/wire/limits.h"

namespace vkr::worker {
namespace {

using Clock = std::chrono::steady_clock;

std::vector<pb::EventState> poll_events(const Submission& submission) {
  std::vector<pb::EventState> changes;
  for (const auto& event : submission.events) {
    if (auto state = event->poll()) changes.push_back(std::move(*state));
  }
  return changes;
}

void add_events(const std::vector<pb::EventState>& changes, Reporter::Report& report) {
  for (const pb::EventState& state : changes) {
    *report.message().add_events() = state;
    report.added(0);
  }
}

}  // namespace

void Queue::start() {
  thread_ =
      start_thread("queue", [this] { reporter_.guard("vkQueueSubmit", [this] { watch(); }); });
}

void Queue::finish() {
  {
    const std::lock_guard lock(device->mutex);
    finishing_ = true;
  }
  work_.notify_one();
  thread_.join();
  put_off_.clear();
  // For the same reason as kept_for_next_: this waits for the driver's own thread.
  device->vk.vkQueueWaitIdle(as<VkQueue>());
  kept_for_next_.clear();
}

Queue::~Queue() {
  if (!device) return;
  for (VkFence fence : spare_fences_)
    device->vk.vkDestroyFence(device->as<VkDevice>(), fence, nullptr);
}

VkCommandBuffer Queue::host_barrier() {
  if (barrier_) return barrier_->handle();
  const Driver& vk = device->vk;
  VkCommandBuffer commands =
      barrier_.emplace(*device, family).begin(VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT);
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_HOST_BIT,
                          0, 1, &barrier, 0, nullptr, 0, nullptr);
  check(vk.vkEndCommandBuffer(commands));
  return commands;
}

void Queue::submit(const std::function<VkResult(VkFence)>& to_driver) {
  {
    const std::lock_guard lock(device->mutex);
    if (!spare_fences_.empty()) {
      next.fence = spare_fences_.back();
      spare_fences_.pop_back();
    }
  }
  if (next.fence) {
    check(device->vk.vkResetFences(device->as<VkDevice>(), 1, &next.fence));
  } else {
    const VkFenceCreateInfo info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check(device->vk.vkCreateFence(device->as<VkDevice>(), &info, nullptr, &next.fence));
  }

  {
    const std::lock_guard submitting(device->submit_mutex);
    next.submitted = Clock::now();
    check(to_driver(next.fence));
    ++submitted;
    next.retired.assign(kept_for_next_.begin(), kept_for_next_.end());
    kept_for_next_.clear();
    const std::lock_guard lock(device->mutex);
    pending.push_back(std::exchange(next, {}));
  }
  work_.notify_one();
}

void Queue::keep_past_next_submission(const std::shared_ptr<Object>& object) {
  constexpr size_t kMostKept = 1024;
  if (kept_for_next_.size() == kMostKept) kept_for_next_.pop_front();
  if (submitted > 0) kept_for_next_.push_back(object);
}

void Queue::wait_until_reported(uint64_t serial) {
  if (serial > submitted) throw ProtocolError("there is no such submission");
  std::unique_lock lock(device->mutex);
  device->completed.wait(lock, [&] { return reported_ >= serial; });
}

void Queue::watch() {
  std::unique_lock lock(device->mutex);
  for (;;) {
    work_.wait(lock, [this] { return finishing_ || !pending.empty(); });
    if (pending.empty()) return;
    Submission& first = pending.front();
    lock.unlock();
    wait_for_fence(first);
    complete(first);
    lock.lock();
  }
}

// The host may be waiting for an event that this submission sets, before it lets the rest run.
void Queue::wait_for_fence(const Submission& submission) {
  constexpr uint64_t kLongestPollNanos = 2'000'000;
  for (uint64_t nanos = 100'000;; nanos = std::min(2 * nanos, kLongestPollNanos)) {
    const VkResult result =
        device->vk.vkWaitForFences(device->as<VkDevice>(), 1, &submission.fence, VK_TRUE,
                                   submission.events.empty() ? UINT64_MAX : nanos);
    check(result);
    if (result == VK_SUCCESS) return;
    Reporter::Report report(reporter_);
    const auto changes = poll_events(submission);
    if (changes.empty()) continue;
    device->report_pending_writes(report);
    add_events(changes, report);
    report.send();
  }
}

// What cannot be read now is read after a later submission. The client asks for it if the program
// wants it sooner.
void Queue::read_queries(std::vector<QueryReading>& queries) {
  constexpr ptrdiff_t kMostPutOff = 256;
  queries.insert(queries.begin(), put_off_.begin(), put_off_.end());
  put_off_.clear();
  if (queries.empty()) return;
  std::unique_lock submitting(device->submit_mutex, std::defer_lock);
  if (device->queries_wait_for_idle && !(submitting.try_lock() && only_first_is_pending())) {
    put_off_.assign(queries.end() - std::min(std::ssize(queries), kMostPutOff), queries.end());
    return;
  }
  for (QueryReading& reading : queries) reading.read(0);
}

bool Queue::only_first_is_pending() const {
  const std::lock_guard lock(device->mutex);
  return std::ranges::none_of(device->queues, [this](const Queue* queue) {
    return queue->pending.size() > (queue == this ? 1 : 0);
  });
}

void Queue::complete(Submission& submission) {
  const auto now = Clock::now();
  const auto busy = now - std::max(submission.submitted, std::exchange(last_completion_, now));
  read_queries(submission.queries);
  if (submission.on_completion) submission.on_completion();

  Reporter::Report report(reporter_);
  {
    Submission done;
    {
      const std::lock_guard lock(device->mutex);
      done = std::move(submission);
      pending.pop_front();
      spare_fences_.push_back(done.fence);
      releasing = done.retired.size();
      ++completed;
    }
    const auto events = poll_events(done);
    report_changes(done.watches, report);
    for (const QueryReading& reading : done.queries) reading.add_to(report);
    add_events(events, report);
  }
  pb::Completion& completion = *report.message().add_completions();
  completion.set_queue(id);
  completion.set_serial(completed);
  completion.set_busy_nanos(std::chrono::nanoseconds(busy).count());
  // The call stream need not wait for the sending: whatever it reports comes after this report.
  {
    const std::lock_guard lock(device->mutex);
    reported_ = completed;
    releasing = 0;
  }
  device->completed.notify_all();
  report.send();
}

}  // namespace vkr::worker
