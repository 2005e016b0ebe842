// The server's sender and the client's display, joined by a link that the test controls.
#include <gmock/gmock.h>

#include "client_icd/wsi/display/frame_display.h"
#include "server/worker/present/frame_sender.h"
#include "tests/support/process.h"
#include "tests/windows/pictures.h"

namespace vkr {
namespace {

using namespace std::chrono_literals;
using client::FrameDisplay;
using test::eventually;
using test::Pixels;

constexpr codec::Size kSize{400, 300};

// A list that one thread fills and another reads.
template <typename Item>
class Record {
 public:
  void add(Item item) {
    const std::lock_guard lock(mutex_);
    items_.push_back(std::move(item));
  }
  std::vector<Item> items() const {
    const std::lock_guard lock(mutex_);
    return items_;
  }

 private:
  mutable std::mutex mutex_;
  std::vector<Item> items_;
};

class RecordingOutput : public client::Output {
 public:
  explicit RecordingOutput(Record<Pixels>& shown) : shown_(shown) {}

  void wait_for_refresh() override {}
  codec::Duration refresh_interval() const override { return 16ms; }
  void show(const codec::Picture& picture) override {
    Pixels pixels(kSize.pixels());
    picture.copy_to(pixels);
    shown_.add(std::move(pixels));
  }

 private:
  Record<Pixels>& shown_;
};

class FramePath : public testing::Test {
 protected:
  void SetUp() override { display->start(); }

  std::unique_ptr<FrameDisplay> make_display() {
    return std::make_unique<FrameDisplay>(FrameDisplay::Setup{
        .size = kSize,
        .output = std::make_unique<RecordingOutput>(shown),
        .turn = std::make_shared<client::WindowTurn>(),
        .send_feedback = [this](const codec::Feedback& feedback) { sender.steer(feedback); },
        .warn = [this](const std::string& text) { warnings.add(text); },
        .count_shown = [](bool, codec::Duration) {},
    });
  }

  // Presents noise, which needs more than the first window.
  Pixels present(VkPresentModeKHR mode) {
    auto pixels = std::make_shared<Pixels>(test::noise_picture(kSize.pixels(), ++presents));
    sender.add({display->add_present(mode, presents), mode != VK_PRESENT_MODE_FIFO_KHR,
                codec::Clock::now(), *pixels, pixels});
    return *pixels;
  }

  // Carries messages to the client until the last present is on the screen.
  bool deliver_all() {
    return eventually([this] {
      for (const auto pieces = link.items(); delivered < pieces.size(); ++delivered) {
        display->receive(pieces[delivered]);
      }
      return display->wait_for_id(presents, codec::Clock::now()) == VK_SUCCESS;
    });
  }

  size_t bytes_sent() const {
    size_t bytes = 0;
    for (const pb::Frame& piece : link.items()) bytes += piece.data().size();
    return bytes;
  }

  size_t frames_dropped() const {
    return std::ranges::count(link.items(), pb::Frame::DROPPED, &pb::Frame::kind);
  }

  Record<pb::Frame> link;
  Record<Pixels> shown;
  Record<std::string> warnings;
  uint32_t presents = 0;
  size_t delivered = 0;
  worker::FrameSender sender{1, kSize, {.opaque = false}, [this](const pb::ServerMessage& message) {
                               link.add(message.frame());
                             }};
  std::unique_ptr<FrameDisplay> display = make_display();
};

TEST_F(FramePath, FifoShowsEveryPictureInOrderAndSlowsTheProgram) {
  const std::vector pictures{present(VK_PRESENT_MODE_FIFO_KHR), present(VK_PRESENT_MODE_FIFO_KHR),
                             present(VK_PRESENT_MODE_FIFO_KHR)};
  EXPECT_EQ(display->wait_for_room(codec::Clock::now()), VK_TIMEOUT);
  ASSERT_TRUE(deliver_all());
  EXPECT_TRUE(shown.items() == pictures);
  EXPECT_EQ(display->wait_for_room(codec::Time::max()), VK_SUCCESS);
}

TEST_F(FramePath, AStalledLinkHoldsOneWindowAndStalePicturesAreDropped) {
  const size_t window = codec::Feedback().window_bytes;
  present(VK_PRESENT_MODE_MAILBOX_KHR);
  ASSERT_TRUE(eventually([&] { return bytes_sent() >= window; }));
  Pixels last;
  for (int frame = 0; frame < 10; ++frame) last = present(VK_PRESENT_MODE_MAILBOX_KHR);
  ASSERT_TRUE(eventually([&] { return frames_dropped() == 9; }));
  EXPECT_EQ(bytes_sent(), window);

  ASSERT_TRUE(deliver_all());
  EXPECT_LE(shown.items().size(), 2U);
  EXPECT_TRUE(shown.items().back() == last);
}

pb::Frame piece(pb::Frame::Kind kind, uint64_t number, std::string data, bool continued = false) {
  pb::Frame frame;
  frame.set_kind(kind);
  frame.set_number(number);
  frame.set_data(std::move(data));
  frame.set_continued(continued);
  return frame;
}

TEST_F(FramePath, CorruptFramesMakeTheSwapchainOutOfDate) {
  const std::vector<std::vector<pb::Frame>> cases{
      {piece(pb::Frame::TILES, 1, "no zstd frame")},
      {piece(pb::Frame::VIDEO, 1, "no H.264 frame")},
      {piece(static_cast<pb::Frame::Kind>(99), 1, "")},
      {piece(pb::Frame::TILES, 2, "")},
      {piece(pb::Frame::TILES, 1, "a", true), piece(pb::Frame::VIDEO, 1, "b")},
      {piece(pb::Frame::TILES, 1, std::string(codec::largest_frame(kSize) + 1, 'x'), true)},
  };
  for (const auto& pieces : cases) {
    display = make_display();
    display->add_present(VK_PRESENT_MODE_FIFO_KHR, 1);
    for (const pb::Frame& one : pieces) display->receive(one);
    EXPECT_EQ(display->wait_for_id(1, codec::Time::max()), VK_ERROR_OUT_OF_DATE_KHR);
    EXPECT_THAT(warnings.items().back(), testing::HasSubstr("corrupt frame"));
  }
  EXPECT_TRUE(shown.items().empty());
}

TEST_F(FramePath, AServerWithoutVideoIsReportedOnce) {
  pb::Frame frame = piece(pb::Frame::TILES, 0, "");
  frame.set_video_problem("no encoder");
  display->receive(frame);
  display->receive(frame);
  EXPECT_THAT(warnings.items(), testing::ElementsAre(testing::HasSubstr("no encoder")));
  EXPECT_EQ(display->status(), VK_SUCCESS);
}

TEST(LinkControl, AsksForVideoWithinTheRateOfASlowLink) {
  if (!test::kVideoBuilt) GTEST_SKIP() << "built without libavcodec";
  Record<codec::Feedback> sent;
  client::LinkControl control(
      client::CodecChoice::kAuto, kSize, {}, [&](const auto& feedback) { sent.add(feedback); },
      [](const std::string& text) { ADD_FAILURE() << text; });
  control.start();
  codec::Time now;
  control.add_message(0, {}, now);
  for (int frame = 0; frame < 10; ++frame) {
    control.add_message(100'000, {}, now += 100ms);
    control.end_frame(true, false, 100'000, now);
  }
  EXPECT_EQ(sent.items().front().method, codec::Method::kLossless);
  ASSERT_TRUE(
      eventually([&] { return sent.items().back().method == codec::Method::kVideoWhileMoving; }));
  EXPECT_THAT(sent.items().back().budget.bytes_per_second,
              testing::AllOf(testing::Gt(500'000), testing::Lt(1'000'000)));
}

}  // namespace
}  // namespace vkr
