#include "common/transport/resumable_stream.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "common/base/text.h"

namespace vkr {
namespace {

// The Envelope of service.proto is coded here field by field, because its generated class would
// copy every message. These are its tags: the field's number, then its wire type.
constexpr uint32_t kConsumedTag = 1 << 3;
constexpr uint32_t kFirstTag = 2 << 3;
constexpr uint32_t kMessageTag = 3 << 3 | 2;
constexpr uint32_t kLeavingTag = 4 << 3;
constexpr uint32_t kExitingTag = 5 << 3;

constexpr size_t kAcknowledgeAfterBytes = kWindowBytes / 16;

struct Envelope {
  uint64_t consumed = 0;
  uint64_t first = 0;
  std::vector<SliceBuffer> messages;
  uint64_t leaving = 0;
  uint64_t exiting = 0;
};

size_t cost(const SliceBuffer& message) { return message.size() + kMessageOverheadBytes; }

void append_field(SliceBuffer& bytes, uint32_t tag, uint64_t value) {
  using google::protobuf::io::CodedOutputStream;
  std::array<uint8_t, 16> field{};
  const uint8_t* end = CodedOutputStream::WriteVarint64ToArray(
      value, CodedOutputStream::WriteTagToArray(tag, field.data()));
  bytes.adopt(grpc_slice_from_copied_buffer(reinterpret_cast<const char*>(field.data()),
                                            end - field.data()));
}

Envelope decode(const SliceBuffer& bytes) {
  SliceBufferInput source(bytes);
  google::protobuf::io::CodedInputStream input(&source);
  Envelope envelope;
  const auto read_message = [&] {
    uint64_t size = 0;
    if (!input.ReadVarint64(&size)) return false;
    if (size > kMaxMessageBytes) {
      throw SequenceError(
          concat("a message of ", size, " bytes is over the limit of ", kMaxMessageBytes));
    }
    if (envelope.messages.size() == kMaxMessagesInEnvelope) {
      throw SequenceError(
          concat("an envelope is over the limit of ", kMaxMessagesInEnvelope, " messages"));
    }
    envelope.messages.push_back(bytes.part(input.CurrentPosition(), size));
    return input.Skip(static_cast<int>(size));
  };
  const auto read_field = [&](uint32_t tag) {
    switch (tag) {
      case kConsumedTag:
        return input.ReadVarint64(&envelope.consumed);
      case kFirstTag:
        return input.ReadVarint64(&envelope.first);
      case kMessageTag:
        return read_message();
      case kLeavingTag:
        return input.ReadVarint64(&envelope.leaving);
      case kExitingTag:
        return input.ReadVarint64(&envelope.exiting);
      default:
        return google::protobuf::internal::WireFormatLite::SkipField(&input, tag);
    }
  };
  while (static_cast<size_t>(input.CurrentPosition()) < bytes.size()) {
    if (!read_field(input.ReadTag())) throw SequenceError("an envelope is malformed");
  }
  return envelope;
}

}  // namespace

void ResumableStream::queue(SliceBuffer message) {
  unsent_cost_ += cost(message);
  outbox_.push_back(std::move(message));
}

bool ResumableStream::envelope_due() const {
  return can_send() || greeting_due_ || unreported_cost_ >= kAcknowledgeAfterBytes;
}

SliceBuffer ResumableStream::bare_envelope() const {
  SliceBuffer envelope;
  append_field(envelope, kConsumedTag, consumed_);
  return envelope;
}

SliceBuffer ResumableStream::next_envelope() {
  SliceBuffer envelope = bare_envelope();
  append_field(envelope, kFirstTag, next_to_send_);
  if (exiting_) append_field(envelope, kExitingTag, 1);
  unreported_cost_ = 0;
  greeting_due_ = false;
  for (size_t count = 0; count < kMaxMessagesInEnvelope && can_send(); ++count) {
    const SliceBuffer& message = outbox_[next_to_send_ - acknowledged_];
    if (count > 0 && envelope.size() + message.size() > kChunkBytes) break;
    append_field(envelope, kMessageTag, message.size());
    envelope.append(message);
    unsent_cost_ -= cost(message);
    in_flight_cost_ += cost(message);
    ++next_to_send_;
  }
  ever_sent_ = std::max(ever_sent_, next_to_send_);
  return envelope;
}

SliceBuffer ResumableStream::leaving_envelope() {
  SliceBuffer envelope;
  append_field(envelope, kLeavingTag, 1);
  return envelope;
}

void ResumableStream::rewind() {
  next_to_send_ = acknowledged_;
  unsent_cost_ += std::exchange(in_flight_cost_, 0);
  greeting_due_ = true;
}

void ResumableStream::acknowledge(uint64_t count) {
  if (count > ever_sent_) throw SequenceError("a message was acknowledged that was never sent");
  for (; acknowledged_ < count; ++acknowledged_) {
    (acknowledged_ < next_to_send_ ? in_flight_cost_ : unsent_cost_) -= cost(outbox_.front());
    outbox_.pop_front();
  }
  next_to_send_ = std::max(next_to_send_, acknowledged_);
}

void ResumableStream::accept(const SliceBuffer& bytes) {
  Envelope envelope = decode(bytes);
  peer_left_ |= envelope.leaving != 0;
  peer_exiting_ |= envelope.exiting != 0;
  acknowledge(envelope.consumed);
  const uint64_t expected = received();
  if (envelope.first > expected) {
    throw SequenceError(concat("message ", envelope.first, " came before message ", expected));
  }
  for (uint64_t i = expected - envelope.first; i < envelope.messages.size(); ++i) {
    if (inbox_cost_ >= kWindowBytes) {
      throw SequenceError(
          concat("unacknowledged messages are over the limit of ", kWindowBytes, " bytes"));
    }
    inbox_cost_ += cost(envelope.messages[i]);
    inbox_.push_back(std::move(envelope.messages[i]));
  }
}

SliceBuffer ResumableStream::consume() {
  SliceBuffer message = std::move(inbox_.front());
  inbox_.pop_front();
  ++consumed_;
  inbox_cost_ -= cost(message);
  unreported_cost_ += cost(message);
  return message;
}

}  // namespace vkr
