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

bool Submission::is_released(const Device& device) const {
  const auto is_reached = [&](const SemaphoreUse& wait) {
    if (!wait.semaphore->shared || !wait.semaphore->timeline) return true;
    uint64_t value = 0;
    check(require(device.vk.vkGetSemaphoreCounterValue)(device.as<VkDevice>(),
                                                        wait.semaphore->as<VkSemaphore>(), &value));
    return value >= wait.value;
  };
  return std::ranges::all_of(waits, is_reached) &&
         std::ranges::all_of(awaited_events, [](const auto& event) { return event->is_set(); });
}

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
  std::deque<Submission> held;
  {
    const std::lock_guard lock(device->mutex);
    held.swap(pending);
    completed = started = submitted;
  }
  device->completed.notify_all();
  // For the same reason as kept_for_next_: this waits for the driver's own thread.
  {
    const std::lock_guard submitting(device->submit_mutex);
    device->vk.vkQueueWaitIdle(as<VkQueue>());
  }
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
  barrier_->barrier(VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT);
  check(vk.vkEndCommandBuffer(commands));
  return commands;
}

Submission* Queue::first_held() {
  if (started == submitted) return nullptr;
  const std::lock_guard lock(device->mutex);
  return &pending.at(started - completed);
}

void Queue::hand_to_driver(Submission& first_held) {
  const bool may_doze = delaying_ && !first_held.open_ended && first_held.events.empty();
  {
    const std::lock_guard lock(device->mutex);
    if (!spare_fences_.empty()) {
      first_held.fence = spare_fences_.back();
      spare_fences_.pop_back();
    }
  }
  if (first_held.fence) {
    check(device->vk.vkResetFences(device->as<VkDevice>(), 1, &first_held.fence));
  } else {
    const VkFenceCreateInfo info{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check(device->vk.vkCreateFence(device->as<VkDevice>(), &info, nullptr, &first_held.fence));
  }
  {
    const std::lock_guard submitting(device->submit_mutex);
    first_held.started = Clock::now();
    check(first_held.to_driver(first_held.fence, !first_held.watches.empty()));
    const std::lock_guard lock(device->mutex);
    std::ranges::move(kept_for_next_, std::back_inserter(first_held.retired));
    kept_for_next_.clear();
    ++started;
  }
  if (!may_doze) work_.notify_one();
  device->completed.notify_all();
}

bool Queue::may_change(const Event& event) const {
  const std::lock_guard lock(device->mutex);
  return std::any_of(pending.begin(), pending.begin() + static_cast<ptrdiff_t>(started - completed),
                     [&](const Submission& submission) {
                       return std::ranges::any_of(
                           submission.events, [&](const auto& one) { return one.get() == &event; });
                     });
}

void Queue::keep_past_next_submission(const std::shared_ptr<Object>& object) {
  constexpr size_t kMostKept = 1024;
  if (kept_for_next_.size() == kMostKept) kept_for_next_.pop_front();
  if (submitted > 0) kept_for_next_.push_back(object);
}

void Queue::stop_delaying_reports() {
  delaying_ = false;
  send_completions();
  if (completed < started) work_.notify_one();
}

void Queue::send_completions() {
  if (completions_unsent_.exchange(false)) Reporter::Report(reporter_).send();
}

bool Queue::wait_until_reported(uint64_t serial) {
  if (serial > started) return false;
  for (Queue* other : device->queues) {
    if (other != this) other->stop_delaying_reports();
  }
  std::unique_lock lock(device->mutex);
  if (delaying_ && !completing_) complete_up_to(serial, lock);
  if (reported_ < serial) work_.notify_one();
  device->completed.wait(lock, [&] { return reported_ >= serial; });
  return true;
}

// A completion is kept back only while the next can be added to it at once.
void Queue::complete_up_to(uint64_t serial, std::unique_lock<std::mutex>& lock) {
  completing_ = true;
  while (completed < std::min(serial, started.load())) {
    Submission& first = pending.front();
    const bool plain = first.watches.empty() && first.queries.empty() && !first.on_completion;
    lock.unlock();
    const bool ended =
        completions_unsent_ && plain &&
        device->vk.vkGetFenceStatus(device->as<VkDevice>(), first.fence) == VK_SUCCESS;
    if (!ended) send_completions();
    {
      std::optional<GpuActivity> running;
      if (!first.blocked)
        running.emplace(device->gpu_index, std::max(first.started, last_completion_));
      if (!ended) wait_for_fence(first, running);
    }
    complete(first);
    lock.lock();
  }
  completing_ = false;
}

void Queue::watch() {
  std::unique_lock lock(device->mutex);
  for (;;) {
    work_.wait(lock, [this] { return !completing_ && (finishing_ || completed < started); });
    if (completed == started) return;
    complete_up_to(UINT64_MAX, lock);
    lock.unlock();
    send_completions();
    lock.lock();
  }
}

// The host may be waiting for an event that this submission sets, before it lets the rest run.
void Queue::wait_for_fence(const Submission& submission, std::optional<GpuActivity>& running) {
  constexpr uint64_t kLongestPollNanos = 2'000'000;
  for (uint64_t nanos = 100'000;; nanos = std::min(2 * nanos, kLongestPollNanos)) {
    if (!running && submission.is_released(*device))
      running.emplace(device->gpu_index, Clock::now());
    const VkResult result =
        device->vk.vkWaitForFences(device->as<VkDevice>(), 1, &submission.fence, VK_TRUE,
                                   running && submission.events.empty() ? UINT64_MAX : nanos);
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
    return queue->started - queue->completed > (queue == this ? 1 : 0);
  });
}

void Queue::complete(Submission& submission) {
  const auto now = Clock::now();
  const auto busy = now - std::max(submission.started, std::exchange(last_completion_, now));
  read_queries(submission.queries);
  if (submission.on_completion) submission.on_completion();

  Submission done;
  report_completion(done, busy);

  // A driver may destroy an object only when its queue is free, so the report does not wait for it.
  const bool kept_any = !done.retired.empty();
  if (kept_any) send_completions();
  device->scheduler.dispose(done);
  if (!kept_any) return;
  {
    const std::lock_guard lock(device->mutex);
    releasing = false;
  }
  device->completed.notify_all();
}

// Moves the first pending submission to `done`.
void Queue::report_completion(Submission& done, std::chrono::nanoseconds busy) {
  Reporter::Report report(reporter_);
  {
    const std::lock_guard lock(device->mutex);
    done = std::move(pending.front());
    pending.pop_front();
    spare_fences_.push_back(done.fence);
    releasing = !done.retired.empty();
    ++completed;
  }
  const auto events = poll_events(done);
  // The client cannot order this completion after the one that signalled a shared semaphore.
  // And an event's state may be a later submission's doing.
  if (done.open_ended || !events.empty()) device->report_pending_writes(report);
  report_changes(done.watches, report);
  for (const QueryReading& reading : done.queries) reading.add_to(report);
  add_events(events, report);

  pb::Completion& completion = *report.message().add_completions();
  completion.set_queue(id);
  completion.set_serial(completed);
  completion.set_busy_nanos(busy.count());

  // The call stream need not wait for the sending: whatever it reports comes after this report.
  {
    const std::lock_guard lock(device->mutex);
    reported_ = completed;
  }
  device->completed.notify_all();
  completions_unsent_ = true;
  report.added(0);
}

}  // namespace vkr::worker
