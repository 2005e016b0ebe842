#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>

#include "server/worker/objects/object.h"

namespace vkr::worker {

struct Submission;

// Decides when a device's submissions go to the driver, and when its objects are destroyed.
//
// Invariant: the driver holds only work that will end with no further call from the client. A
// submission that waits for a semaphore that nothing in the driver will signal, or for an event
// that the host has yet to set, is held here, with all that follow it on its queue. So whatever the
// worker asks of the driver returns in finite time, though drivers take locks and drain queues
// inside calls, and though the worker adds, defers and reorders calls. The call stream can then
// never be blocked by work that a later call would release.
//
// Two kinds of submission cannot be held: one that shows the host an event or a query while it
// waits for another event, and one that waits for a semaphore that is shared with another session.
// They are "open-ended". The worker makes the calls that it has put off before it hands one over,
// and destroys nothing on other threads until it has ended.
class Scheduler {
 public:
  explicit Scheduler(Device& device) : device_(device) {}

  // These three are for the call stream.
  void submit(Queue& queue, Submission submission);

  // Hands over what a signal or an event has just released.
  void release();

  // Keeps an object whose id has ended for the pending work that can use it.
  void retire(const std::shared_ptr<Object>& object);

  // Waits until work in the driver has given up what it keeps. False if it keeps nothing.
  bool wait_for_retired(std::chrono::milliseconds longest);

  // For a queue's thread, with each submission that has ended.
  void dispose(Submission& ended);

  bool driver_has_open_ended_work() const { return open_ended_ > 0; }

  std::function<void()> make_deferred_calls;

  // Then an object may be in sets that it was never written to.
  bool descriptors_were_copied = false;

 private:
  bool may_start(const Queue& queue, const Submission& submission) const;
  void wait_for_turn(Queue& queue);
  void start(Queue& queue, Submission& submission);

  Device& device_;

  std::mutex disposal_mutex_;  // Held while retired objects are destroyed. Guards what follows.
  std::atomic<size_t> open_ended_ = 0;
  std::vector<std::shared_ptr<Object>> postponed_;
};

}  // namespace vkr::worker
