#pragma once

#include "server/worker/dispatch/call.h"
#include "server/worker/objects/queue.h"

namespace vkr::worker {

// Builds the next submission of the queue that a call names, and gives it to the scheduler.
class SubmissionBuilder {
 public:
  explicit SubmissionBuilder(Call& call);

  // Each takes the call's next semaphore. The value is ignored for a binary one.
  void add_wait(uint64_t value);
  void add_signal(uint64_t value);

  // `to_driver` may point at the call's arguments.
  void submit(std::function<VkResult(VkFence, bool with_host_barrier)> to_driver);

  Queue& queue;

 private:
  std::shared_ptr<Semaphore> next_semaphore();

  Call& call_;
  std::span<Object* const> unread_;
};

}  // namespace vkr::worker
