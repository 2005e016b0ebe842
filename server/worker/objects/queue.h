#pragma once

#include <deque>
#include <thread>

#include "server/worker/objects/event.h"
#include "server/worker/objects/memory.h"
#include "server/worker/objects/own_commands.h"
#include "server/worker/objects/query_pool.h"

namespace vkr::worker {

struct Submission {
  std::vector<WatchedRange> watches;
  std::vector<QueryReading> queries;
  std::vector<std::shared_ptr<Event>> events;
  // Runs on the queue's thread once the work is done, before its completion is reported.
  std::function<void()> on_completion;

  std::vector<std::shared_ptr<Object>> retired;
  VkFence fence = VK_NULL_HANDLE;
  std::chrono::steady_clock::time_point submitted;
};

// Each submission gets a fence of the worker's own. The queue's thread waits for them in order, and
// reports each with the memory, queries and events that it changed.
struct Queue : Object {
  static constexpr auto kType = VK_OBJECT_TYPE_QUEUE;

  Queue(Reporter& reporter, uint32_t family) : family(family), reporter_(reporter) {}
  ~Queue() override;

  void start();
  // Waits for the pending work, and ends the thread.
  void finish();

  // Makes `next` a pending submission. `to_driver` submits the work with the given fence.
  void submit(const std::function<VkResult(VkFence)>& to_driver);
  // Mesa 25.0's submitting thread still uses a batch's timeline semaphores after it has signalled
  // the fence. The worker would destroy them in that very moment, far more often than a program.
  void keep_past_next_submission(const std::shared_ptr<Object>& object);

  void wait_until_reported(uint64_t serial);

  // A command buffer that makes all earlier writes available to the host.
  VkCommandBuffer host_barrier();

  const uint32_t family;
  Submission next;
  uint64_t submitted = 0;
  std::atomic<uint64_t> completed = 0;

  // The device's lock guards these.
  std::deque<Submission> pending;
  size_t releasing = 0;  // Retired objects on their way out.

 private:
  void watch();
  void wait_for_fence(const Submission& submission);
  void complete(Submission& submission);
  void read_queries(std::vector<QueryReading>& queries);
  bool only_first_is_pending() const;

  Reporter& reporter_;
  std::condition_variable work_;
  std::vector<VkFence> spare_fences_;
  std::vector<QueryReading> put_off_;
  std::deque<std::shared_ptr<Object>> kept_for_next_;  // The call stream's.
  uint64_t reported_ = 0;
  bool finishing_ = false;
  std::chrono::steady_clock::time_point last_completion_;
  std::optional<OwnCommands> barrier_;
  std::thread thread_;
};

}  // namespace vkr::worker
