#pragma once

#include <deque>
#include <thread>

#include "common/wire/arena.h"
#include "server/worker/core/gpu_activity.h"
#include "server/worker/objects/event.h"
#include "server/worker/objects/memory.h"
#include "server/worker/objects/own_commands.h"
#include "server/worker/objects/query_pool.h"
#include "server/worker/objects/semaphore.h"

namespace vkr::worker {

struct Submission {
  // Submits the work with the given fence. It may point into `arguments`.
  std::function<VkResult(VkFence, bool with_host_barrier)> to_driver;
  Arena arguments;

  std::vector<SemaphoreUse> waits;
  std::vector<SemaphoreUse> signals;
  std::vector<std::shared_ptr<Event>> awaited_events;  // Those that the host can set.
  bool open_ended = false;                             // See Scheduler.
  bool blocked = false;                                // It was not released yet when it started.

  // Whether the host and other sessions have done what it waits for. A binary semaphore cannot be
  // asked, but its signal must have been submitted.
  bool is_released(const Device& device) const;

  // What it may change.
  std::vector<WatchedRange> watches;
  std::vector<QueryReading> queries;
  std::vector<std::shared_ptr<Event>> events;

  // Runs on the queue's thread once the work is done, before its completion is reported.
  std::function<void()> on_completion;

  std::vector<std::shared_ptr<Object>> retired;
  VkFence fence = VK_NULL_HANDLE;
  std::chrono::steady_clock::time_point started;
};

// Each submission gets a fence of the worker's own. The queue's thread waits for them in order, and
// reports each with the memory, queries and events that it changed.
struct Queue : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_QUEUE;

  Queue(Reporter& reporter, uint32_t family) : family(family), reporter_(reporter) {}
  ~Queue() override;

  void start();
  // Waits for the work in the driver, drops what is held, and ends the thread.
  void finish();

  // For the scheduler. The first submission that the driver does not have yet, or null.
  Submission* first_held();
  void hand_to_driver(Submission& first_held);

  // Whether work in the driver sets or resets this event.
  bool may_change(const Event& event) const;

  // The next three are for the call stream. See Session::delay_reports.
  void delay_reports() { delaying_ = true; }
  void stop_delaying_reports();

  // Waits until the submission has ended, in the thread's place if that is asleep. False, at once,
  // if it is held.
  bool wait_until_reported(uint64_t serial);
  // Mesa 25.0's submitting thread still uses a batch's timeline semaphores after it has signalled
  // the fence. The worker would destroy them in that very moment, far more often than a program.
  void keep_past_next_submission(const std::shared_ptr<Object>& object);

  // A command buffer that makes all earlier writes available to the host.
  VkCommandBuffer host_barrier();

  const uint32_t family;
  Submission next;  // What the client has said of its next submission.

  // Submissions count from 1, and completed <= started <= submitted. The call stream raises the
  // last two. Those up to `started` have gone to the driver. So may the next one have, unless the
  // reader is the call stream or holds the device's submit_mutex.
  uint64_t submitted = 0;
  std::atomic<uint64_t> started = 0;
  std::atomic<uint64_t> completed = 0;
  uint64_t last_with_shaders = 0;

  // The device's lock guards these.
  std::deque<Submission> pending;
  bool releasing = false;  // Retired objects are on their way out.

 private:
  void watch();
  void complete_up_to(uint64_t serial, std::unique_lock<std::mutex>& lock);
  void send_completions();
  void wait_for_fence(const Submission& submission, std::optional<GpuActivity>& running);
  void complete(Submission& submission);
  void report_completion(Submission& done, std::chrono::nanoseconds busy);
  void read_queries(std::vector<QueryReading>& queries);
  bool only_first_is_pending() const;

  Reporter& reporter_;
  std::condition_variable work_;
  std::vector<VkFence> spare_fences_;
  std::vector<QueryReading> put_off_;
  std::deque<std::shared_ptr<Object>> kept_for_next_;  // The call stream's.
  uint64_t reported_ = 0;
  bool finishing_ = false;
  bool completing_ = false;  // A thread is in complete_up_to.
  bool delaying_ = false;    // The call stream's.
  std::atomic<bool> completions_unsent_ = false;
  std::chrono::steady_clock::time_point last_completion_;
  std::optional<OwnCommands> barrier_;
  std::thread thread_;
};

}  // namespace vkr::worker
