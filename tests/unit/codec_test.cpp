#include <gtest/gtest.h>

#include <random>

#include "common/codec/frame_encoder.h"
#include "common/codec/video.h"
#include "tests/windows/pictures.h"

namespace vkr::codec {
namespace {

using namespace std::chrono_literals;
using test::noise_picture;
using test::psnr;
using test::scene_picture;

Picture picture_of(Size size, const test::Pixels& pixels, SourceFormat format = {}) {
  Picture picture(size);
  picture.assign(pixels, format);
  return picture;
}

test::Pixels pixels_of(const Picture& picture) {
  test::Pixels pixels(picture.size().pixels());
  picture.copy_to(pixels);
  return pixels;
}

// Decodes damaged copies of a frame, and returns how many were refused.
int refusals_of_damaged(const std::string& frame, Size size,
                        const std::function<std::unique_ptr<Decoder>()>& open) {
  std::mt19937 random(1);
  int refusals = 0;
  for (int round = 0; round < 100; ++round) {
    std::string damaged = frame;
    if (round % 2 == 0) damaged.resize(1 + random() % (frame.size() - 1));
    if (round % 2 == 1) damaged[random() % frame.size()] ^= 0x55;
    Picture picture(size);
    try {
      open()->decode(damaged, picture);
    } catch (const CodecError&) {
      ++refusals;
    }
  }
  return refusals;
}

TEST(Picture, SwapsRedAndBlueAndFillsAlpha) {
  EXPECT_EQ(pixels_of(picture_of({1, 1}, {0x11223344}, {.red_first = true, .opaque = false})),
            test::Pixels{0x11443322});
  EXPECT_EQ(pixels_of(picture_of({1, 1}, {0x11223344})), test::Pixels{0xff223344});
}

TEST(Picture, AChangeOfIgnoredAlphaIsNoChange) {
  Picture picture = picture_of({1, 1}, {0x11223344});
  EXPECT_FALSE(picture.assign(test::Pixels{0x55223344}, {}));
  EXPECT_TRUE(picture.assign(test::Pixels{0x55223345}, {}));
}

TEST(Tiles, AreExactAtAnySize) {
  for (const Size size : {Size{1, 1}, {63, 65}, {64, 64}, {129, 17}, {301, 203}}) {
    TileEncoder encoder(size);
    TileDecoder decoder(size);
    Picture decoded(size);
    std::string frame;
    for (const auto& pixels : {noise_picture(size.pixels(), 1), scene_picture(size, 0)}) {
      encoder.encode(picture_of(size, pixels, {.opaque = false}), {}, frame);
      EXPECT_LE(frame.size(), largest_frame(size));
      decoder.decode(frame, decoded);
      EXPECT_EQ(pixels_of(decoded), pixels) << size.width << "x" << size.height;
    }
  }
}

TEST(Tiles, OnlyThoseThatChangedTravel) {
  const Size size{640, 480};
  test::Pixels pixels = noise_picture(size.pixels(), 2);
  TileEncoder encoder(size);
  std::string frame;
  encoder.encode(picture_of(size, pixels), {}, frame);
  encoder.encode(picture_of(size, pixels), {}, frame);
  EXPECT_EQ(frame, "");
  pixels.back() ^= 1;
  encoder.encode(picture_of(size, pixels), {}, frame);
  EXPECT_GT(frame.size(), 0U);
  EXPECT_LT(frame.size(), 64U * 64 * 4);
}

TEST(Tiles, DamagedFramesAreRefused) {
  const Size size{100, 70};
  std::string frame;
  TileEncoder(size).encode(picture_of(size, scene_picture(size, 0)), {}, frame);
  // A changed byte may be one that zstd does not read.
  EXPECT_GE(refusals_of_damaged(frame, size, [&] { return std::make_unique<TileDecoder>(size); }),
            95);
  for (const Size other : {Size{1, 1}, {64, 70}, {100, 90}, {2000, 2000}}) {
    Picture picture(other);
    EXPECT_THROW(TileDecoder(other).decode(frame, picture), CodecError);
  }
}

class Video : public testing::Test {
 protected:
  void SetUp() override {
    if (!test::kVideoBuilt) GTEST_SKIP() << "built without libavcodec";
  }

  static constexpr Size kSize{321, 243};
};

TEST_F(Video, EachFrameDecodesAtOnceAbove35Decibels) {
  const auto encoder = open_video_encoder(kSize, {});
  const auto decoder = open_video_decoder(kSize);
  Picture decoded(kSize);
  std::string frame;
  for (uint32_t step = 0; step < 5; ++step) {
    const test::Pixels pixels = scene_picture(kSize, step);
    encoder->encode(picture_of(kSize, pixels), {}, frame);
    decoder->decode(frame, decoded);
    EXPECT_GE(psnr(pixels_of(decoded), pixels), 35);
  }
}

TEST_F(Video, FollowsABudgetThatShrinks) {
  const auto encoder = open_video_encoder(kSize, {});
  const Budget budget{.bytes_per_second = 600'000};
  std::string frame;
  size_t bytes = 0;
  for (uint32_t step = 0; step < 25; ++step) {
    encoder->encode(picture_of(kSize, noise_picture(kSize.pixels(), step)),
                    step < 3 ? Budget{} : budget, frame);
    if (step >= 5) bytes += frame.size();
  }
  EXPECT_LT(static_cast<double>(bytes) / 20, budget.bytes_per_frame() * 1.2);
}

TEST_F(Video, DamagedFramesDoNoHarm) {
  std::string frame;
  open_video_encoder(kSize, {})->encode(picture_of(kSize, scene_picture(kSize, 0)), {}, frame);
  EXPECT_GT(refusals_of_damaged(frame, kSize, [] { return open_video_decoder(kSize); }), 0);
  for (const Size other : {Size{16, 16}, {400, 243}}) {
    Picture picture(other);
    EXPECT_THROW(open_video_decoder(other)->decode(frame, picture), CodecError);
  }
}

TEST_F(Video, AStillPictureIsSharpenedInStepsAndThenCostsNothing) {
  FrameEncoder encoder(kSize, {});
  encoder.set_method(Method::kVideoWhileMoving, {.bytes_per_second = 500'000});
  const auto video = open_video_decoder(kSize);
  TileDecoder tiles(kSize);
  Picture decoded(kSize);
  const test::Pixels pixels = scene_picture(kSize, 0);
  Time now;
  encoder.load(pixels, now);
  const EncodedFrame& moving = encoder.encode(now);
  ASSERT_TRUE(moving.video);
  video->decode(moving.data, decoded);
  EXPECT_NE(pixels_of(decoded), pixels);
  EXPECT_EQ(encoder.sharpen_at(), now + FrameEncoder::kStillAfter);

  int steps = 0;
  for (; const auto due = encoder.sharpen_at(); ++steps) {
    const EncodedFrame& sharper = encoder.encode(now = *due);
    ASSERT_FALSE(sharper.video);
    tiles.decode(sharper.data, decoded);
  }
  EXPECT_GT(steps, 1);
  EXPECT_EQ(pixels_of(decoded), pixels);

  encoder.load(pixels, now + 1s);
  EXPECT_EQ(encoder.encode(now + 1s).data, "");
  encoder.load(scene_picture(kSize, 1), now + 2s);
  EXPECT_TRUE(encoder.encode(now + 2s).video);
}

TEST_F(Video, TheFirstLosslessFrameAfterItIsExact) {
  FrameEncoder encoder(kSize, {});
  const test::Pixels pixels = scene_picture(kSize, 0);
  encoder.load(pixels, {});
  encoder.encode({});
  encoder.set_method(Method::kVideo, {});
  ASSERT_TRUE(encoder.encode({}).video);
  EXPECT_EQ(encoder.sharpen_at(), std::nullopt);
  encoder.set_method(Method::kLossless, {});
  Picture decoded(kSize);
  TileDecoder(kSize).decode(encoder.encode({}).data, decoded);
  EXPECT_EQ(pixels_of(decoded), pixels);
}

}  // namespace
}  // namespace vkr::codec
