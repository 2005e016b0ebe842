// When a wait may return. The tests play the server's part, and no test lets time pass.
#include "client_icd/sync/submission_tracker.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "common/wire/limits.h"

namespace vkr::client {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

class Submissions : public testing::Test {
 protected:
  static SyncPoint submit(QueueTimeline& queue, Submission submission = {}) {
    submission.sent = Clock::now();
    queue.pending.push_back(std::move(submission));
    return {&queue, queue.sent = queue.submitted()};
  }

  void report(SyncPoint point, std::chrono::nanoseconds busy = {}) {
    pb::Completion completion;
    completion.set_queue(point.timeline->queue);
    completion.set_serial(point.serial);
    completion.set_busy_nanos(busy.count());
    tracker_.take_completion(completion);
  }

  // Whether a wait returns with no more news from the server.
  bool wait(SyncPoint point) {
    return tracker_.wait(
        lock_, 1, [&] { return point.visible(); }, [&] { return std::vector{point}; });
  }

  // Gets a queue past its first waits, which are real.
  void warm_up(QueueTimeline& queue) {
    for (int i = 0; i < 3; ++i) {
      const SyncPoint point = submit(queue);
      EXPECT_FALSE(wait(point));
      report(point);
    }
  }

  static SemaphoreValue semaphore_at(uint64_t value) {
    return {std::make_shared<uint64_t>(0), value};
  }

  Stats stats_;
  Monitor monitor_{stats_};
  std::vector<std::pair<Id, uint64_t>> marks_;
  SubmissionTracker tracker_{
      monitor_, [this](Id queue, uint64_t serial) { marks_.emplace_back(queue, serial); }};
  Monitor::Lock lock_ = monitor_.lock();
  QueueTimeline& first_ = tracker_.add_queue(1);
  QueueTimeline& second_ = tracker_.add_queue(2);
};

TEST_F(Submissions, AReportCompletesItsSubmissionAndSignalsItsSemaphores) {
  const SemaphoreValue done = semaphore_at(5);
  const SyncPoint point = submit(first_, {.signals = {done}});
  EXPECT_EQ(tracker_.signaller_of(done).serial, point.serial);

  report(point);

  EXPECT_TRUE(point.completed() && done.reached() && wait(point));
  EXPECT_THAT(marks_, IsEmpty());
}

TEST_F(Submissions, AnEffectIsNotSeenBeforeItsCauseOnAnotherQueue) {
  const SemaphoreValue between = semaphore_at(1);
  const SyncPoint effect = submit(second_, {.waits = {between}});
  const SyncPoint cause = submit(first_, {.signals = {between}});

  report(effect);
  EXPECT_FALSE(effect.visible());
  report(cause);
  EXPECT_TRUE(effect.completed());
}

TEST_F(Submissions, AReportOutOfOrderIsAProtocolError) {
  submit(first_);
  const SyncPoint later = submit(first_);

  EXPECT_THROW(report(later), ProtocolError);
  EXPECT_THROW(report({&second_, 1}), ProtocolError);
}

TEST_F(Submissions, WorkThatShowsNothingCompletesEarlyBehindAMark) {
  warm_up(first_);
  const SyncPoint point = submit(first_);

  EXPECT_TRUE(wait(point));

  EXPECT_FALSE(point.completed());
  EXPECT_THAT(marks_, ElementsAre(Pair(1, point.serial)));
}

TEST_F(Submissions, WorkThatIsUnlikeAllMeasuredWorkWaitsForTheTruth) {
  warm_up(first_);
  for (const Workload& work : {Workload{.kind = 1}, {.amounts = {1000}}, {.open_ended = true}}) {
    const SyncPoint point = submit(first_, {.work = work});
    EXPECT_FALSE(wait(point));
    report(point);
  }

  EXPECT_TRUE(wait(submit(first_, {.work = {.amounts = {1100}}})));
}

TEST_F(Submissions, WorkDoesNotCompleteBeforeItsMeasuredTimeHasPassed) {
  constexpr std::chrono::hours kTime(1);
  warm_up(first_);
  const SyncPoint measured = submit(first_, {.work = {.kind = 1}});
  first_.pending.back().sent -= kTime;
  report(measured, kTime);
  first_.busy_until -= 4 * kTime;

  const SyncPoint point = submit(first_, {.work = {.kind = 1}});
  const SyncPoint behind = submit(first_, {.work = {.kind = 1}});
  EXPECT_FALSE(wait(point));
  for (Submission& submission : first_.pending) submission.sent -= kTime;
  EXPECT_TRUE(wait(point));
  EXPECT_FALSE(wait(behind));
}

TEST_F(Submissions, WorkThatWritesMappedMemoryWaitsForTheTruthAndSoDoesWhatFollowsIt) {
  warm_up(first_);
  const auto mirror = std::make_shared<Mirror>(1, 64);
  mirror->mapped = true;
  submit(first_, {.written = {mirror}});

  EXPECT_FALSE(wait(submit(first_)));
  EXPECT_THAT(marks_, IsEmpty());
}

TEST_F(Submissions, WorkThatALaterCallMayReleaseGetsNoMark) {
  warm_up(first_);
  warm_up(second_);

  EXPECT_FALSE(wait(submit(first_, {.waits = {semaphore_at(1)}})));
  EXPECT_FALSE(wait(submit(second_, {.waits_for_events = true})));
  EXPECT_THAT(marks_, IsEmpty());
}

TEST_F(Submissions, NoMarkGoesAheadOfItsSubmission) {
  warm_up(first_);
  const SyncPoint point = submit(first_);
  --first_.sent;

  EXPECT_FALSE(wait(point));
}

TEST_F(Submissions, RunningAheadIsBoundedUntilAReportComes) {
  warm_up(first_);
  monitor_.note_round_trip({});
  const SyncPoint oldest = submit(first_);
  ASSERT_TRUE(wait(oldest));
  SyncPoint last = submit(first_);
  for (int ahead = 1; wait(last); last = submit(first_)) ASSERT_LT(++ahead, 40);

  for (SyncPoint point = oldest; point.serial < last.serial; ++point.serial) report(point);
  EXPECT_TRUE(wait(last));
}

TEST_F(Submissions, ALostSessionEndsAWait) {
  const SyncPoint point = submit(first_);
  monitor_.mark_lost();

  EXPECT_THROW(wait(point), SessionLost);
}

TEST(LockOrderDeathTest, TakingAnOuterLockUnderAnInnerOneIsCaught) {
  if (!kAssertions) GTEST_SKIP() << "this build has no assertions";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  LeafMutex inner;
  Mutex<LockRank::kMonitor> outer;
  const std::lock_guard held(inner);

  EXPECT_DEATH(outer.lock(), "assertion failed");
}

}  // namespace
}  // namespace vkr::client
