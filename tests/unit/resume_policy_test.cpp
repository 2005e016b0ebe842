#include "common/transport/resume_policy.h"

#include <gtest/gtest.h>

namespace vkr {
namespace {

using namespace std::chrono_literals;
using Outcome = ResumePolicy::Outcome;
const ResumePolicy::Clock::time_point kStart = ResumePolicy::Clock::time_point() + 1h;

TEST(ResumePolicy, SilenceIsWaitedOutAndRefusalIsNot) {
  ResumePolicy silent(10min), refused(10min);
  for (ResumePolicy* policy : {&silent, &refused}) {
    policy->broke(kStart);
    policy->attempt_failed(policy == &refused, kStart);
  }
  EXPECT_EQ(silent.outcome(kStart + 9min), Outcome::kGoOn);
  EXPECT_EQ(silent.outcome(kStart + 10min), Outcome::kWindowOver);
  EXPECT_EQ(refused.outcome(kStart + 10s), Outcome::kGoOn);
  EXPECT_EQ(refused.outcome(kStart + 19s), Outcome::kServerGone);
}

TEST(ResumePolicy, OnlyProgressKeepsABreakingLinkInUse) {
  ResumePolicy moving(10min), stuck(10min);
  for (int i = 0; i < 20; ++i) {
    const auto now = kStart + i * 1s;
    moving.resumed(i, true, now);
    stuck.resumed(5, true, now);
    moving.broke(now);
    stuck.broke(now);
  }
  EXPECT_EQ(moving.outcome(kStart + 20s), Outcome::kGoOn);
  EXPECT_EQ(stuck.outcome(kStart + 20s), Outcome::kNoProgress);
}

}  // namespace
}  // namespace vkr
