#include "common/transport/resumable_stream.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "common/base/text.h"
#include "generated/service.pb.h"

namespace vkr {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

// The same bytes in slices of random sizes, as a network delivers them.
SliceBuffer fragmented(const std::string& text, std::mt19937& random) {
  SliceBuffer rope;
  while (rope.size() < text.size())
    rope.append(SliceBuffer(std::string_view(text).substr(rope.size(), 1 + random() % 50)));
  return rope;
}

TEST(ResumableStream, EveryMessageArrivesOnceAndInOrderWhateverIsLost) {
  std::mt19937 random(1);
  struct Side {
    ResumableStream exchange;
    std::deque<std::string> on_the_way;
    uint64_t produced = 0;
  };
  std::array<Side, 2> sides;
  const auto numbered = [](uint64_t number) {
    return concat(number, std::string(number % 90, '.'));
  };

  for (int step = 0; step < 40'000; ++step) {
    const size_t which = random() % 2;
    Side& side = sides[which];
    const auto choice = random() % 100;
    if (choice < 20) {
      side.exchange.queue(SliceBuffer(numbered(side.produced++)));
    } else if (choice < 45 && side.exchange.envelope_due()) {
      sides[1 - which].on_the_way.push_back(side.exchange.next_envelope().text());
    } else if (choice < 70 && !side.on_the_way.empty()) {
      side.exchange.accept(fragmented(side.on_the_way.front(), random));
      side.on_the_way.pop_front();
    } else if (choice < 98 && side.exchange.incoming() != nullptr) {
      const std::string expected = numbered(side.exchange.consumed());
      ASSERT_EQ(side.exchange.consume().text(), expected);
    } else if (choice == 99) {
      for (Side& each : sides) {
        each.on_the_way.clear();
        each.exchange.rewind();
      }
    }
  }
  EXPECT_GT(sides[0].exchange.consumed() + 50, sides[1].produced);
  EXPECT_GT(sides[1].exchange.consumed() + 50, sides[0].produced);
}

TEST(ResumableStream, SenderStopsAtTheWindowUntilTheReceiverConsumes) {
  ResumableStream sender, receiver;
  const SliceBuffer chunk(std::string(kChunkBytes, 'x'));
  for (int i = 0; i < 40; ++i) sender.queue(chunk);
  while (sender.envelope_due()) receiver.accept(sender.next_envelope());
  EXPECT_TRUE(sender.backed_up());
  EXPECT_FALSE(receiver.envelope_due());

  while (receiver.incoming() != nullptr) receiver.consume();
  EXPECT_EQ(receiver.consumed(), kWindowBytes / kChunkBytes);
  ASSERT_TRUE(receiver.envelope_due());
  sender.accept(receiver.next_envelope());
  EXPECT_TRUE(sender.envelope_due());
}

TEST(ResumableStream, AgreesWithTheGeneratedEnvelopeAndSkipsUnknownFields) {
  pb::Envelope envelope;
  envelope.add_messages("one");
  envelope.add_messages("");
  ResumableStream exchange;
  exchange.accept(SliceBuffer(envelope.SerializeAsString() + "\x7a\x03new"));
  EXPECT_EQ(exchange.consume().text(), "one");
  EXPECT_EQ(exchange.consume().text(), "");

  exchange.queue(SliceBuffer("two"));
  ASSERT_TRUE(exchange.next_envelope().parse(envelope));
  EXPECT_EQ(envelope.consumed(), 2);
  EXPECT_THAT(envelope.messages(), ElementsAre("two"));
}

TEST(ResumableStream, PeerThatBreaksARuleIsRefusedByName) {
  const auto expect_refusal = [](const pb::Envelope& envelope, const char* rule) {
    EXPECT_THAT([&] { ResumableStream().accept(SliceBuffer(envelope)); },
                ThrowsMessage<SequenceError>(HasSubstr(rule)));
  };
  pb::Envelope envelope;
  envelope.set_consumed(1);
  expect_refusal(envelope, "never sent");
  envelope.Clear();
  envelope.set_first(1);
  expect_refusal(envelope, "came before");
  envelope.Clear();
  for (size_t i = 0; i <= kMaxMessagesInEnvelope; ++i) envelope.add_messages();
  expect_refusal(envelope, "1024 messages");
  envelope.Clear();
  for (int i = 0; i < 3; ++i) envelope.add_messages(std::string(kMaxMessageBytes, 'x'));
  expect_refusal(envelope, "unacknowledged");
}

}  // namespace
}  // namespace vkr
