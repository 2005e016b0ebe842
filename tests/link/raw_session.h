#pragma once

#include "common/transport/channel.h"
#include "common/transport/resumable_stream.h"
#include "generated/service.pb.h"
#include "tests/support/environment.h"

namespace vkr::test {

// A connection to the first server of the client settings under these changes.
std::shared_ptr<Channel> channel_under(const Environment& changes);

Clock::time_point patient_deadline();

pb::ClientMessage hello(const std::string& program = "test");

// A session in the generated Envelope class, as a client of another make would hold it.
class RawSession {
 public:
  RawSession(const Environment& changes, const std::string& name, const std::string& secret,
             bool resume = false);

  void send(const std::string& message);
  void send_envelope(const SliceBuffer& envelope);

  // Nothing once the stream has ended.
  std::optional<pb::ServerMessage> receive();

  // Reads up to the Failure or the end, and returns its text.
  std::string failure();

 private:
  void advance();

  Stream stream_;
  uint64_t sent_ = 0;
  std::deque<pb::ServerMessage> received_;
};

inline const std::string kSomeSecret(32, 's');

}  // namespace vkr::test
