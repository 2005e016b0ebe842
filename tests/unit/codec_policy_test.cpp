// The clocks here are made up, so nothing depends on the machine's speed.
#include "common/codec/codec_policy.h"

#include <gtest/gtest.h>

#include "common/codec/link_meter.h"

namespace vkr::codec {
namespace {

using namespace std::chrono_literals;

constexpr double kRate = 2.5e6;

Duration time_for(size_t bytes, double rate) {
  return std::chrono::nanoseconds(static_cast<int64_t>(static_cast<double>(bytes) / rate * 1e9));
}

// A link with a delay of 10 ms, from a server whose clock is an hour ahead.
struct MeteredLink {
  MeteredLink() { send(0); }

  void send(size_t bytes, Duration hiccup = {}) {
    now += 16ms;
    idle_at = std::max(idle_at, now) + time_for(bytes, rate);
    meter.add_message(bytes, now.time_since_epoch() + 1h, idle_at + 10ms + hiccup);
    meter.end_frame();
  }

  double rate = kRate;
  Time now;
  Time idle_at;
  LinkMeter meter;
};

TEST(LinkMeter, FindsTheRateOfAnIdleLinkAndOfAFullOne) {
  for (const size_t bytes : {10'000, 200'000}) {
    MeteredLink link;
    EXPECT_EQ(link.meter.bytes_per_second(), std::nullopt);
    for (int frame = 0; frame < 20; ++frame) link.send(bytes);
    EXPECT_NEAR(link.meter.bytes_per_second().value_or(0), kRate, kRate * 0.05);
  }
}

TEST(LinkMeter, IgnoresHiccupsButFollowsAChange) {
  MeteredLink link;
  for (int frame = 0; frame < 20; ++frame) link.send(10'000, frame % 4 == 0 ? 11ms : 0ms);
  EXPECT_NEAR(link.meter.bytes_per_second().value_or(0), kRate, kRate * 0.05);
  link.rate = kRate / 10;
  for (int frame = 0; frame < 10; ++frame) link.send(10'000);
  EXPECT_NEAR(link.meter.bytes_per_second().value_or(0), kRate / 10, kRate * 0.01);
}

struct Stream {
  // Shows frames whose lossless size is `bytes`. Returns how many went as video.
  int play(int frames, size_t bytes, Duration interval = 16ms) {
    int video_frames = 0;
    for (int frame = 0; frame < frames; ++frame) {
      const bool video = policy.wants_video();
      const size_t sent = video ? 10'000 : bytes;
      now += std::max(interval, time_for(sent, rate));
      policy.add_frame(video, sent, {.bytes_per_second = rate}, now);
      video_frames += video ? 1 : 0;
    }
    return video_frames;
  }

  double rate = kRate;
  Time now;
  CodecPolicy policy;
};

TEST(CodecPolicy, StaysLosslessWhileTheLinkCarriesIt) {
  Stream stream;
  EXPECT_EQ(stream.play(1000, 30'000), 0);
  EXPECT_EQ(stream.play(1, 2'000'000) + stream.play(100, 30'000), 0);
  EXPECT_EQ(stream.play(100, 100'000, 500ms), 0);
}

TEST(CodecPolicy, TurnsToVideoWithinAFewFrames) { EXPECT_GE(Stream().play(100, 150'000), 95); }

TEST(CodecPolicy, ReturnsWhenTheLinkGetsFaster) {
  Stream stream;
  stream.play(100, 150'000);
  stream.rate *= 20;
  EXPECT_LE(stream.play(100, 150'000), 1);
}

TEST(CodecPolicy, TriesLosslessRarelyAndKeepsItIfThePicturesHaveBecomeSimple) {
  Stream stream;
  EXPECT_GE(stream.play(10'000, 150'000), 9'970);
  stream.play(10'000, 5'000);
  EXPECT_FALSE(stream.policy.wants_video());
}

}  // namespace
}  // namespace vkr::codec
