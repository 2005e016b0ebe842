// The bookkeeping that makes a session outlive its connections. Client and server each hold one
// ResumableStream and pass its envelopes over whatever stream they have at the moment.
//
// A message is acknowledged when it has been consumed, not when it has arrived. So one number both
// frees the sender's copy and bounds the receiver's queue, and a receiver can always go on
// reading: an acknowledgement is never stuck behind data that has nowhere to go.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <stdexcept>

#include "common/transport/link.h"
#include "common/transport/slice_buffer.h"

namespace vkr {

// A sender starts no message while this much is unacknowledged.
inline constexpr size_t kWindowBytes = size_t{32} << 20;
// Each message counts for this much more than its size, which bounds their number too.
inline constexpr size_t kMessageOverheadBytes = 512;
inline constexpr size_t kMaxMessagesInEnvelope = 1024;
inline constexpr size_t kMaxEnvelopeBytes = kMaxMessageBytes + 64;

// The peer broke a rule of the stream. The text names the rule.
class SequenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Not thread-safe.
class ResumableStream {
 public:
  void queue(SliceBuffer message);

  // Whether the producer should wait before it queues more.
  bool backed_up() const { return unsent_cost_ > 2 * kChunkBytes; }
  bool all_sent() const { return unsent_cost_ == 0; }

  // Whether there are messages to send, or an acknowledgement that cannot wait for one.
  bool envelope_due() const;
  SliceBuffer next_envelope();
  SliceBuffer bare_envelope() const;  // The acknowledgement alone.
  static SliceBuffer leaving_envelope();

  // Makes an envelope due, even if it has nothing to say.
  void greet() { greeting_due_ = true; }

  // The same, and from now on each envelope says that this side will not resume.
  void announce_exit() { greeting_due_ = exiting_ = true; }

  // For a new stream: an envelope is due, and what is unacknowledged goes out again.
  void rewind();

  // Takes in the peer's envelope, without the messages that came before. Throws SequenceError.
  void accept(const SliceBuffer& envelope);
  bool peer_left() const { return peer_left_; }
  bool peer_exiting() const { return peer_exiting_; }

  // The oldest message that is not consumed, or null.
  const SliceBuffer* incoming() const { return inbox_.empty() ? nullptr : &inbox_.front(); }
  SliceBuffer consume();
  uint64_t consumed() const { return consumed_; }

  // Counts of messages, since the session began.
  uint64_t received() const { return consumed_ + inbox_.size(); }
  uint64_t acknowledged() const { return acknowledged_; }
  uint64_t queued() const { return acknowledged_ + outbox_.size(); }

 private:
  bool can_send() const { return !all_sent() && in_flight_cost_ < kWindowBytes; }
  void acknowledge(uint64_t count);

  std::deque<SliceBuffer> outbox_;  // Its first message has the number acknowledged_.
  uint64_t acknowledged_ = 0;
  uint64_t next_to_send_ = 0;
  uint64_t ever_sent_ = 0;
  size_t in_flight_cost_ = 0;
  size_t unsent_cost_ = 0;

  std::deque<SliceBuffer> inbox_;  // Its first message has the number consumed_.
  uint64_t consumed_ = 0;
  size_t inbox_cost_ = 0;
  size_t unreported_cost_ = 0;
  bool greeting_due_ = false;
  bool peer_left_ = false;
  bool exiting_ = false;
  bool peer_exiting_ = false;
};

}  // namespace vkr
