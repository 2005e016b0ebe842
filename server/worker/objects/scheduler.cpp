#include "server/worker/objects/scheduler.h"

#include <algorithm>
#include <thread>
#include <unordered_set>

#include "common/base/assert.h"
#include "server/worker/core/session_quota.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {
namespace {

// The work that can reach an object, directly or through its holders.
struct Exposure {
  LastUses last_uses;
  bool to_any_shader = false;
};

Exposure exposure_of(const Object& object, bool descriptors_were_copied) {
  Exposure exposure;
  std::unordered_set<const Object*> seen;
  std::vector<std::shared_ptr<Object>> open;
  const auto visit = [&](const Object& next) {
    for (const auto& [queue, serial] : next.last_uses)
      note_last_use(exposure.last_uses, queue, serial);
    exposure.to_any_shader = exposure.to_any_shader || next.addressable ||
                             (next.in_a_descriptor_set && descriptors_were_copied);
    for (const auto& weak : next.holders) {
      auto holder = weak.lock();
      if (holder && seen.insert(holder.get()).second) open.push_back(std::move(holder));
    }
  };
  visit(object);
  while (!open.empty()) {
    const std::shared_ptr<Object> next = std::move(open.back());
    open.pop_back();
    visit(*next);
  }
  return exposure;
}

}  // namespace

void Scheduler::submit(Queue& queue, Submission submission) {
  ++queue.submitted;
  {
    const std::lock_guard lock(device_.mutex);
    queue.pending.push_back(std::move(submission));
  }
  release();
}

void Scheduler::release() {
  for (bool moved = true; moved;) {
    moved = false;
    for (Queue* queue : device_.queues) {
      for (Submission* next; (next = queue->first_held()) && may_start(*queue, *next);
           moved = true) {
        start(*queue, *next);
      }
    }
  }
}

bool Scheduler::may_start(const Queue& queue, const Submission& submission) const {
  for (const auto& [semaphore, value] : submission.waits) {
    if (!semaphore->shared && semaphore->promised < value) return false;
  }
  if (!submission.events.empty() || !submission.queries.empty()) return true;
  return std::ranges::all_of(submission.awaited_events, [&](const auto& event) {
    return queue.may_change(*event) || event->is_set();
  });
}

// What the driver has cannot be held back any more, so it gets only enough to stay busy. Other
// users' work ends with no call from this client, so the invariant holds.
void Scheduler::wait_for_turn(Queue& queue) {
  constexpr uint64_t kMostInDriver = 4;
  if (driver_has_open_ended_work()) return;
  if (queue.started >= kMostInDriver) queue.wait_until_reported(queue.started + 1 - kMostInDriver);
  SessionPage::Gpu& gpu = session_quota().page().gpus[device_.gpu_index];
  if (gpu.held == 0) return;
  for (Queue* each : device_.queues) each->stop_delaying_reports();
  for (gpu.waiting = 1; gpu.held != 0; session_quota().heartbeat())
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  gpu.waiting = 0;
}

void Scheduler::start(Queue& queue, Submission& submission) {
  VKR_ASSERT(&submission == queue.first_held());
  if (session_quota().page().has_gpu_share != 0) wait_for_turn(queue);
  if (device_.zeroer) device_.zeroer->zero_before(queue, submission);
  submission.blocked = !submission.is_released(device_);
  // An event that is set now may be reset again before the device looks.
  submission.open_ended = !submission.awaited_events.empty() ||
                          std::ranges::any_of(submission.waits, [](const auto& wait) {
                            return wait.semaphore->shared.load();
                          });
  if (submission.open_ended) {
    make_deferred_calls();
    const std::lock_guard lock(disposal_mutex_);
    ++open_ended_;
  }
  for (const auto& [semaphore, value] : submission.signals) {
    semaphore->promised = std::max(semaphore->promised, value);
  }
  queue.hand_to_driver(submission);
}

void Scheduler::retire(const std::shared_ptr<Object>& object) {
  const std::vector<Queue*>& queues = device_.queues;
  if (object->type == Semaphore::kType) {
    for (Queue* queue : queues) queue->keep_past_next_submission(object);
  }
  if (std::ranges::all_of(queues, [](const Queue* q) { return q->completed == q->submitted; }))
    return;

  const Exposure exposure = exposure_of(*object, descriptors_were_copied);
  if (exposure.last_uses.empty() && !exposure.to_any_shader) return;
  const std::lock_guard lock(device_.mutex);
  for (Queue* queue : queues) {
    const auto use = std::ranges::find(exposure.last_uses, queue, &LastUses::value_type::first);
    uint64_t last = use == exposure.last_uses.end() ? 0 : use->second;
    if (exposure.to_any_shader) last = std::max(last, queue->last_with_shaders);
    if (last > queue->completed)
      queue->pending.at(last - queue->completed - 1).retired.push_back(object);
  }
}

bool Scheduler::wait_for_retired(std::chrono::milliseconds longest) {
  const auto none_left = [this] {
    return std::ranges::all_of(device_.queues, [](const Queue* queue) {
      const auto held =
          queue->pending.begin() + static_cast<ptrdiff_t>(queue->started - queue->completed);
      return !queue->releasing && std::all_of(queue->pending.begin(), held,
                                              [](const auto& s) { return s.retired.empty(); });
    });
  };
  std::unique_lock lock(device_.mutex);
  return !none_left() && device_.completed.wait_for(lock, longest, none_left);
}

void Scheduler::dispose(Submission& ended) {
  if (!ended.open_ended && ended.retired.empty()) return;
  const std::lock_guard lock(disposal_mutex_);
  open_ended_ -= ended.open_ended ? 1 : 0;
  std::ranges::move(ended.retired, std::back_inserter(postponed_));
  if (open_ended_ == 0) postponed_.clear();
}

}  // namespace vkr::worker
