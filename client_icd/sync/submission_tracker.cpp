#include "client_icd/sync/submission_tracker.h"

#include <algorithm>

#include "common/wire/limits.h"

namespace vkr::client {
namespace {

// A program that waits only a few times gains nothing by running ahead, and learns of a lost device
// from the very wait.
constexpr uint32_t kTrueWaitsFirst = 3;
constexpr uint32_t kLooksBeforeSpinning = 3;

// To sleep for less than this takes longer than the wait.
constexpr auto kShortestSleep = std::chrono::microseconds(60);

bool waits_are_over(const Submission& submission) {
  return std::ranges::all_of(submission.waits, &SemaphoreValue::reached);
}

}  // namespace

// A prediction counts only if the server's changes to that memory are all predicted.
bool SubmissionTracker::could_be_told_apart(const Submission& submission) const {
  return submission.waits_for_events ||
         std::ranges::any_of(submission.written, [&](const auto& mirror) {
           if (submission.predicted.empty()) return mirror->mapped.load();
           return any_pending([&](const Submission& other) {
             return other.predicted.empty() && other.writes(*mirror);
           });
         });
}

void SubmissionTracker::make_visible(QueueTimeline& timeline, const Submission& submission,
                                     Clock::time_point end) {
  for (const auto& [counter, value] : submission.signals) *counter = std::max(*counter, value);
  if (!submission.signals.empty()) last_signal_ = std::max(last_signal_, end);
  timeline.busy_until = std::max(timeline.busy_until, end);
  ++timeline.visible;
  VKR_ASSERT(timeline.visible <= timeline.submitted());
}

void SubmissionTracker::signal(const SemaphoreValue& reached) {
  *reached.counter = std::max(*reached.counter, reached.value);
  last_signal_ = Clock::now();
  advance();
}

void SubmissionTracker::take_completion(const pb::Completion& completion) {
  const auto timeline = std::ranges::find(timelines_, completion.queue(), &QueueTimeline::queue);
  if (timeline == timelines_.end() || completion.serial() != timeline->reported + 1 ||
      completion.serial() > timeline->submitted()) {
    throw ProtocolError("a completion is out of order");
  }
  Submission& submission = timeline->pending[timeline->reported++ - timeline->completed];
  for (const auto& [mirror, prediction] : std::exchange(submission.predicted, {}))
    mirror->settle(prediction);
  const Clock::duration elapsed = Clock::now() - submission.sent;
  const auto busy =
      std::min<uint64_t>(completion.busy_nanos(), elapsed / std::chrono::nanoseconds(1));
  submission.busy = std::chrono::nanoseconds(busy);
  timeline->times.add(submission.work, submission.busy);
  monitor_.note_round_trip(elapsed - submission.busy);
  advance();
}

void SubmissionTracker::complete_first(QueueTimeline& timeline) {
  const Submission& submission = timeline.pending.front();
  if (timeline.visible == timeline.completed)
    make_visible(timeline, submission, Clock::now() - monitor_.round_trip());
  busy_since_mark_ += submission.busy;
  timeline.pending.pop_front();
  ++timeline.completed;
  VKR_ASSERT(timeline.completed <= timeline.visible && timeline.completed <= timeline.reported);
  while (!assumed_.empty() && assumed_.front().completed()) {
    assumed_.pop_front();
    frame_time_ += (std::exchange(busy_since_mark_, {}) - frame_time_) / 4;
  }
}

void SubmissionTracker::advance() {
  VKR_ASSERT(holds(LockRank::kMonitor));
  for (bool moved = true; moved;) {
    moved = false;
    for (QueueTimeline& timeline : timelines_) {
      while (timeline.completed < timeline.reported && waits_are_over(timeline.pending.front())) {
        complete_first(timeline);
        moved = true;
      }
    }
  }
}

// About one round trip and two frames, which keeps input lag and the server's queue short.
size_t SubmissionTracker::run_ahead_limit() const {
  using std::chrono::microseconds;
  constexpr int64_t kMostFramesInFlight = 256;
  // The shortest round trip leaves out the time that batches and reports spend gathering.
  const Clock::duration delay =
      std::min<Clock::duration>(monitor_.round_trip(), std::chrono::seconds(1)) +
      microseconds(1000);
  const auto frame = std::max<Clock::duration>(frame_time_, microseconds(30));
  return 2 + std::min<int64_t>(delay / frame, kMostFramesInFlight);
}

// When a submission would end on a local device whose queue is free from `free` on.
std::optional<Clock::time_point> SubmissionTracker::expected_end(const QueueTimeline& timeline,
                                                                 const Submission& submission,
                                                                 Clock::time_point free) const {
  const auto time = timeline.times.estimate(submission.work);
  if (!time || could_be_told_apart(submission)) return std::nullopt;
  return std::max({free, submission.sent, submission.gated ? last_signal_ : free}) + *time;
}

SubmissionTracker::Outcome SubmissionTracker::assume(SyncPoint point, Clock::time_point& due) {
  if (!post_mark_ || point.timeline->true_waits < kTrueWaitsFirst) return Outcome::kImpossible;
  const Outcome outcome = assume_signallers(*point.timeline, due);
  return outcome != Outcome::kAssumed || point.visible() ? outcome : assume_alone(point, due);
}

// For the work on other queues that this queue's next submission waits for.
SubmissionTracker::Outcome SubmissionTracker::assume_signallers(const QueueTimeline& waiting,
                                                                Clock::time_point& due) {
  const Submission& next = waiting.pending[waiting.visible - waiting.completed];
  if (waits_are_over(next)) return Outcome::kAssumed;
  if (!expected_end(waiting, next, {})) return Outcome::kImpossible;
  for (const SemaphoreValue& wait : std::vector(next.waits)) {  // It may complete meanwhile.
    if (wait.reached()) continue;
    const SyncPoint signaller = signaller_of(wait);
    const Outcome outcome =
        signaller.timeline ? assume_alone(signaller, due) : Outcome::kImpossible;
    if (outcome != Outcome::kAssumed) return outcome;
  }
  return Outcome::kAssumed;
}

SubmissionTracker::Outcome SubmissionTracker::assume_alone(SyncPoint point,
                                                           Clock::time_point& due) {
  QueueTimeline& timeline = *point.timeline;
  if (point.serial > timeline.sent) return Outcome::kImpossible;
  const auto after = [&](uint64_t serial) -> const Submission& {
    return timeline.pending[serial - timeline.completed];
  };
  if (!waits_are_over(after(timeline.visible))) return Outcome::kImpossible;
  std::optional end = timeline.busy_until;
  for (uint64_t serial = timeline.visible; end && serial < point.serial; ++serial) {
    end = expected_end(timeline, after(serial), *end);
  }
  if (!end) return Outcome::kImpossible;
  if (assumed_.size() >= run_ahead_limit()) return Outcome::kLater;
  if (*end > Clock::now()) {
    due = std::min(due, *end);
    return Outcome::kLater;
  }
  while (!point.visible() && waits_are_over(after(timeline.visible))) {
    const Submission& next = after(timeline.visible);
    for (const auto& [mirror, prediction] : next.predicted) mirror->show(prediction);
    make_visible(timeline, next, expected_end(timeline, next, timeline.busy_until).value_or(*end));
  }
  assumed_.push_back({&timeline, timeline.visible});
  post_mark_(timeline.queue, timeline.visible);
  advance();
  monitor_.notify();
  return point.visible() ? Outcome::kAssumed : Outcome::kImpossible;
}

// One look says little: the program has other things to do, and will get the truth for nothing.
bool SubmissionTracker::is_spinning() {
  uint64_t submitted = 0;
  for (const QueueTimeline& timeline : timelines_) submitted += timeline.submitted();
  if (polling_.submitted != submitted || polling_.failures == 0)
    polling_ = {submitted, 0, Clock::now()};
  return ++polling_.failures > kLooksBeforeSpinning;
}

void SubmissionTracker::end_polling() {
  if (!polling_.awaited.timeline || !polling_.awaited.visible()) return;
  const Polling ended = std::exchange(polling_, {});
  // A report that follows another closely has come with the same round trip.
  if (Clock::now() - ended.start >= monitor_.round_trip() / 4)
    monitor_.count_round_trip(ended.start);
  note_true_wait(*ended.awaited.timeline);
}

void SubmissionTracker::note_true_wait(QueueTimeline& timeline) {
  timeline.true_waits = std::min(timeline.true_waits + 1, kTrueWaitsFirst);
  if (assumed_.empty()) frame_time_ = std::exchange(busy_since_mark_, {});
}

void SubmissionTracker::poll(Lock& lock, const std::shared_ptr<uint64_t>& counter) {
  end_polling();
  const SemaphoreValue next{counter, *counter + 1};
  const SyncPoint point = signaller_of(next);
  if (point.timeline)
    wait(
        lock, 0, [&] { return next.reached(); }, [&] { return std::vector{point}; });
}

void SubmissionTracker::count_poll(Lock& lock, SyncPoint needed) {
  end_polling();
  if (needed.visible() || !is_spinning()) return;
  polling_.awaited = needed;
  monitor_.hurry(lock);
}

bool SubmissionTracker::wait(Lock& lock, uint64_t timeout_nanos, const std::function<bool()>& ready,
                             const std::function<std::vector<SyncPoint>()>& needed) {
  monitor_.throw_if_lost();
  end_polling();
  if (ready()) return true;
  if (timeout_nanos == 0 && !is_spinning()) return false;

  const auto start = Clock::now();
  SyncPoint awaited;
  Clock::time_point due;
  const auto attempt = [&] {
    due = Clock::time_point::max();
    if (ready()) return true;
    for (const SyncPoint& point : needed()) {
      if (point.visible()) continue;
      const Outcome outcome = assume(point, due);
      if (outcome == Outcome::kImpossible) awaited = point;
      if (outcome == Outcome::kAssumed && ready()) return true;
    }
    return false;
  };
  const Clock::time_point deadline = deadline_after(timeout_nanos);
  bool done = attempt();
  while (!done && Clock::now() < deadline) {
    const Clock::time_point planned = due;
    if (planned - kShortestSleep < Clock::now()) {
      lock.unlock();
      while (Clock::now() < planned) {
      }
      lock.lock();
      done = attempt();
    } else {
      monitor_.wait(lock, std::min(deadline, planned),
                    [&] { return (done = attempt()) || due != planned; });
    }
  }
  if (timeout_nanos == 0 && !done) {
    if (awaited.timeline) polling_.awaited = awaited;
    if (due == Clock::time_point::max()) monitor_.hurry(lock);
  } else if (timeout_nanos != 0 && awaited.timeline) {
    polling_ = {};
    monitor_.count_round_trip(start);
    note_true_wait(*awaited.timeline);
  }
  return done;
}

void SubmissionTracker::wait_for_truth(Lock& lock) {
  const std::vector<SyncPoint> points(assumed_.begin(), assumed_.end());
  monitor_.wait_for_server(lock,
                           [&] { return std::ranges::all_of(points, &SyncPoint::completed); });
}

SyncPoint SubmissionTracker::signaller_of(const SemaphoreValue& wanted) {
  for (QueueTimeline& timeline : timelines_) {
    for (uint64_t serial = timeline.visible; serial < timeline.submitted(); ++serial) {
      for (const auto& [counter, value] : timeline.pending[serial - timeline.completed].signals) {
        if (counter == wanted.counter && value >= wanted.value) return {&timeline, serial + 1};
      }
    }
  }
  return {};
}

std::vector<SyncPoint> SubmissionTracker::last_submissions() {
  std::vector<SyncPoint> points;
  for (QueueTimeline& timeline : timelines_) points.push_back({&timeline, timeline.submitted()});
  return points;
}

bool SubmissionTracker::any_pending(const std::function<bool(const Submission&)>& test) const {
  return std::ranges::any_of(timelines_, [&](const QueueTimeline& timeline) {
    return std::ranges::any_of(timeline.pending, test);
  });
}

bool SubmissionTracker::any_unfinished(const std::function<bool(const Submission&)>& test) const {
  return std::ranges::any_of(timelines_, [&](const QueueTimeline& timeline) {
    const auto assumed = static_cast<ptrdiff_t>(timeline.visible - timeline.completed);
    return std::any_of(timeline.pending.begin() + assumed, timeline.pending.end(), test);
  });
}

bool SubmissionTracker::any_gated() const {
  return any_unfinished(
      [](const Submission& s) { return s.waits_for_events || !waits_are_over(s); });
}

bool SubmissionTracker::add_written(const std::shared_ptr<Mirror>& mirror) {
  bool any = false;
  for (QueueTimeline& timeline : timelines_) {
    uint64_t serial = timeline.completed;
    for (Submission& submission : timeline.pending) {
      submission.written.push_back(mirror);
      if (++serial > timeline.visible) submission.predicted.clear();
    }
    any = any || !timeline.pending.empty();
  }
  return any;
}

}  // namespace vkr::client
