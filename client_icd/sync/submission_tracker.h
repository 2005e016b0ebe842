// How far a device's queues have come, as the program may know it.
//
// The worker reports each submission when its fence signals, after the memory that it wrote. A
// report takes effect only once the submissions that it waited for have taken effect, so the
// program never sees an effect before its cause, across queues either.
//
// Early completion hides the link's delay, and never the work. When the program waits for a
// submission that writes nothing mapped, or only bytes that the client knows, and depends on
// nothing still to come, and the server has measured work like it, the client assumes it complete
// once that time has passed. It puts a mark in the call stream, at which the worker waits for the
// real thing. Whatever could show the difference waits for the truth. A program that polls again
// and again is waiting too.
//
// The monitor's lock guards all of this.
#pragma once

#include <algorithm>
#include <deque>

#include "client_icd/memory/mirror.h"
#include "client_icd/sync/workload.h"

namespace vkr::client {

// A timeline semaphore's value. For a binary one, how often it has been signalled.
struct SemaphoreValue {
  std::shared_ptr<uint64_t> counter;
  uint64_t value;

  bool reached() const { return *counter >= value; }
};

struct PredictedWrite {
  std::shared_ptr<Mirror> mirror;
  std::shared_ptr<Mirror::Prediction> prediction;
};

struct Submission {
  std::vector<SemaphoreValue> waits;
  std::vector<SemaphoreValue> signals;
  std::vector<std::shared_ptr<Mirror>> written;
  std::vector<PredictedWrite> predicted;  // All that it writes there, or empty.
  std::vector<Id> sets;                   // Those that can hold storage buffers, in order.
  Workload work;
  bool waits_for_events = false;
  bool changes_events = false;
  bool gated = false;  // It was submitted before the signals that it waits for.
  Clock::time_point sent;
  Clock::duration busy{};

  bool writes(const Mirror& mirror) const {
    return std::ranges::any_of(written, [&](const auto& one) { return one.get() == &mirror; });
  }
};

// One queue's submissions, which count from 1. completed <= visible <= submitted(), and likewise
// `reported` and `sent`.
struct QueueTimeline {
  Id queue = 0;
  uint64_t completed = 0;
  uint64_t visible = 0;  // Completed, or assumed to be.
  uint64_t reported = 0;
  uint64_t sent = 0;
  uint32_t true_waits = 0;
  WorkTimes times;
  Clock::time_point busy_until;    // When `visible` ended, less the link's delay.
  std::deque<Submission> pending;  // Those after `completed`.

  uint64_t submitted() const { return completed + pending.size(); }
};

// A submission. With no timeline, it stands for work that is done.
struct SyncPoint {
  QueueTimeline* timeline = nullptr;
  uint64_t serial = 0;

  bool visible() const { return !timeline || timeline->visible >= serial; }
  bool completed() const { return !timeline || timeline->completed >= serial; }
};

class SubmissionTracker : public PushTarget {
 public:
  using Lock = Monitor::Lock;

  // Puts the mark for a queue's submission in the call stream. It must not block.
  using PostMark = std::function<void(Id queue, uint64_t serial)>;

  // Without `post_mark`, nothing completes early.
  SubmissionTracker(Monitor& monitor, PostMark post_mark)
      : monitor_(monitor), post_mark_(std::move(post_mark)) {}

  QueueTimeline& add_queue(Id queue) { return timelines_.emplace_back(QueueTimeline{queue}); }
  void take_completion(const pb::Completion& completion) override;

  // The host has signalled a semaphore.
  void signal(const SemaphoreValue& reached);

  // For a device whose work other sessions can see.
  void stop_assuming() { post_mark_ = nullptr; }

  // Lets reports take effect whose waits are now satisfied.
  void advance();

  // Waits until `ready` holds, and returns false at the deadline. `needed` lists the submissions
  // whose completion would help, which are assumed complete where that is safe.
  bool wait(Lock& lock, uint64_t timeout_nanos, const std::function<bool()>& ready,
            const std::function<std::vector<SyncPoint>()>& needed);

  // For a program that looks at a semaphore's value: a wait with no time for its next one.
  void poll(Lock& lock, const std::shared_ptr<uint64_t>& counter);

  // For a poll whose answer has to come from the server, with this submission.
  void count_poll(Lock& lock, SyncPoint needed);

  // Waits until all that was assumed has really happened.
  void wait_for_truth(Lock& lock);

  // The first pending submission that brings a semaphore to this value, or no timeline.
  SyncPoint signaller_of(const SemaphoreValue& wanted);

  std::vector<SyncPoint> last_submissions();
  bool any_pending(const std::function<bool(const Submission&)>& test) const;
  // The same for those that the program cannot take to be complete.
  bool any_unfinished(const std::function<bool(const Submission&)>& test) const;

  // Whether work waits for something that a later call may do.
  bool any_gated() const;

  // The pending submissions may write this memory too. False if there are none.
  bool add_written(const std::shared_ptr<Mirror>& mirror);

 private:
  enum class Outcome { kImpossible, kLater, kAssumed };

  // With kLater, `due` may move forward to when it is worth another try.
  Outcome assume(SyncPoint point, Clock::time_point& due);
  Outcome assume_signallers(const QueueTimeline& waiting, Clock::time_point& due);
  Outcome assume_alone(SyncPoint point, Clock::time_point& due);
  std::optional<Clock::time_point> expected_end(const QueueTimeline& timeline,
                                                const Submission& submission,
                                                Clock::time_point free) const;
  void make_visible(QueueTimeline& timeline, const Submission& submission, Clock::time_point end);
  bool could_be_told_apart(const Submission& submission) const;
  bool is_spinning();
  void note_true_wait(QueueTimeline& timeline);
  void end_polling();
  size_t run_ahead_limit() const;
  void complete_first(QueueTimeline& timeline);

  Monitor& monitor_;
  PostMark post_mark_;
  std::deque<QueueTimeline> timelines_;
  std::deque<SyncPoint> assumed_;
  Clock::duration frame_time_{};  // The device's time between two waits, smoothed.
  Clock::duration busy_since_mark_{};
  Clock::time_point last_signal_;

  // Polls that have failed, with no submission in between.
  struct Polling {
    uint64_t submitted = 0;
    uint32_t failures = 0;
    Clock::time_point start;
    SyncPoint awaited;  // What only the server could bring.
  } polling_;
};

}  // namespace vkr::client
