#include "client_icd/wsi/window/refresh_clock.h"

#include <gtest/gtest.h>

namespace vkr::client {
namespace {

using namespace std::chrono_literals;

constexpr codec::Time kStart(100s);
constexpr codec::Duration kInterval = RefreshClock::kDefaultInterval;

TEST(RefreshClock, RunsAt60HzWithNoReports) {
  RefreshClock clock;
  for (int frame = 0; frame < 60; ++frame) {
    EXPECT_EQ(clock.claim(kStart), kStart + kInterval * frame);
  }
}

TEST(RefreshClock, APauseEarnsNoBurstOfFrames) {
  RefreshClock clock;
  clock.claim(kStart);
  const codec::Time later = kStart + kInterval * 100 + 5ms;
  EXPECT_EQ(clock.claim(later), later - 5ms);
  EXPECT_EQ(clock.claim(later), later - 5ms + kInterval);
}

TEST(RefreshClock, TakesTheRateAndPhaseOfTheDisplay) {
  RefreshClock clock;
  for (int number = 0; number <= 100; ++number) clock.report(number, kStart + 10ms * number);
  EXPECT_EQ(clock.claim(kStart + 1003ms), kStart + 1000ms);
  EXPECT_EQ(clock.claim(kStart + 1003ms), kStart + 1010ms);
}

TEST(RefreshClock, IgnoresTheSlowClockOfAHiddenWindow) {
  RefreshClock clock;
  for (int number = 0; number < 5; ++number) clock.report(number, kStart + 1s * number);
  EXPECT_EQ(clock.interval(), kInterval);
}

}  // namespace
}  // namespace vkr::client
